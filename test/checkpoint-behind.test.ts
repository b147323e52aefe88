import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Clock, defineOutput, RunError, RunFolder } from 'viola-sim';
import { beforeAll, expect, test } from 'vitest';
import { ROOT, scratchFolder, start } from './support/command.js';
import { every, hashesIn, namesIn, recordOf, resume, runIn, withOutputs } from './support/dumps.js';

/** Just large enough for its checkpoints to be written behind the run. */
function configWith(...outputs: object[]) {
  return withOutputs([{ type: 'checkpoint', schedule: { cycle: { every: 2, from: 2 } }, keep: 1 }, ...outputs], {
    mesh: { size: [64, 64, 64], length: 40 },
    initial: [{ type: 'vacuum', cutoff: 1 }],
    stop: { cycle: 7 },
  });
}

/** Acts just after the checkpoint of a cycle has been handed over. */
function after(cycle: number, act: (folder: string) => void) {
  return defineOutput({
    type: 'act',
    inject: { clock: Clock, folder: RunFolder },
    create: (_, { clock, folder }) => ({
      savesState: true,
      defaultSchedule: every(1),
      write() {
        if (clock.cycle === cycle) act(folder.path);
      },
    }),
  });
}

const checkpointsIn = (folder: string) => namesIn(join(folder, 'checkpoints'));
const endOf = (folder: string) => hashesIn(folder, /\.csv$|00007.checkpoint\.cpu0000$/);

let unbroken: string;
beforeAll(async () => {
  const config = configWith({ type: 'dump', schedule: { cycle: [3] } });
  Object.assign(config.outputs[2], { keepAt: { cycle: [3] } });
  unbroken = (await runIn(config, { threads: 2 })).folder;
});

test('a checkpoint holds the bytes of a dump that the run waited for, and old ones go', () => {
  const files = Object.entries(hashesIn(unbroken, /\.cpu0000$/));
  const [kept, dump] = [/time-0\.03/, /^(?!checkpoints)/].map((name) => files.find(([path]) => name.test(path))?.[1]);
  const log = readFileSync(join(unbroken, 'run.log'), 'utf8');
  expect(log.match(/cycle \d(?=, time [\d.]+, behind the run)/g)).toEqual(
    [2, 3, 4, 6].map((cycle) => `cycle ${cycle}`),
  );
  expect(kept).toBeDefined();
  expect(kept).toBe(dump);
  expect(checkpointsIn(unbroken)).toEqual(['cycle-00000007', 'time-0.03']);
});

test('a run that fails meanwhile finishes the checkpoint, and goes on from it', async () => {
  const [config, out] = [configWith({ type: 'act' }), scratchFolder()];
  const fail = after(4, () => {
    throw new RunError('Broken off.');
  });
  await expect(runIn(config, { out, plugins: [fail] })).rejects.toThrow('Broken off.');
  expect(checkpointsIn(out)).toEqual(['cycle-00000004']);
  expect((await resume(out, { plugins: [after(-1, () => {})] })).warnings).toBe('');
  expect(endOf(out)).toEqual(endOf(unbroken));
});

test('a run that is killed meanwhile goes on from the checkpoint before', async () => {
  const out = scratchFolder();
  const script = `import { defineOutput, run } from 'viola-sim';
    const write = () => process.kill(process.pid, 'SIGKILL');
    const kill = defineOutput({ type: 'act', create: () => ({ savesState: true, defaultSchedule: { cycle: [4] }, write }) });
    await run(${JSON.stringify(configWith({ type: 'act' }))}, { out: ${JSON.stringify(out)}, plugins: [kill] });`;
  const { signal, stderr } = await start(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT }).done;
  expect(signal, stderr).toBe('SIGKILL');
  expect((await resume(out, { plugins: [after(-1, () => {})] })).warnings).toBe('');
  // On a busy machine the other thread may, rarely, finish before the kill.
  expect([2, 4]).toContain(recordOf(out).legs[1].from.cycle);
  expect(endOf(out)).toEqual(endOf(unbroken));
});

test('a checkpoint that cannot be written ends the run, and costs it no earlier one', async () => {
  const out = scratchFolder();
  // A folder stands where the manifest is to go, which is written last.
  const block = after(3, (folder) =>
    mkdirSync(join(folder, 'checkpoints/.unfinished-0-1/checkpoint.viola.json'), { recursive: true }),
  );
  await expect(runIn(configWith({ type: 'act' }), { out, plugins: [block] })).rejects.toThrow(
    /Cannot write .*cycle-00000004/,
  );
  expect(checkpointsIn(out)).toEqual(['cycle-00000002']);
  expect(recordOf(out).status).toBe('failed');
});
