import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { folderWith, ROOT, start, startViola, succeed, until, viola } from './support/command.js';
import {
  every,
  hashesIn,
  loggedIn,
  manifestOf,
  namesIn,
  recordOf,
  resume,
  runIn,
  withOutputs,
} from './support/dumps.js';
import { lacksMpi, startRanks } from './support/mpi.js';

const ENDLESS = {
  stop: { cycle: 1e12 },
  model: { expansion: 'none' },
  outputs: [{ type: 'means', schedule: every(100) }],
};
const started: ReturnType<typeof startViola>[] = [];
afterEach(() => started.splice(0).forEach(({ child }) => child.kill('SIGKILL')));

async function startEndless(rest: Record<string, unknown> = {}) {
  const cwd = folderWith(withOutputs([], { ...ENDLESS, ...rest }));
  const running = startViola(['run', 'config.yaml', '--out', 'run'], { cwd });
  started.push(running);
  const waitFor = (condition: () => unknown) =>
    until(() => {
      if (running.child.exitCode !== null) throw new Error(`The run has ended:\n${running.output.stderr}`);
      return condition();
    });
  await waitFor(() => running.output.stderr.includes('Writing to'));
  return { ...running, cwd, folder: join(cwd, 'run'), waitFor };
}

/** The stopped run, continued a little, must equal one that was never stopped. */
async function expectToResume(folder: string, reason: string) {
  const { status, legs } = recordOf(folder);
  expect([status, legs[0].reason]).toEqual(['stopped', reason]);
  const set = [`stop={cycle: ${legs[0].to.cycle + 10}}`];
  await resume(folder, { set });
  expect(recordOf(folder).legs[1].from).toEqual(legs[0].to);
  const unbroken = hashesIn((await runIn(withOutputs([], ENDLESS), { set })).folder, /csv$|cpu/);
  expect(hashesIn(folder)).toMatchObject(unbroken);
}

describe('control files', () => {
  it('dump, set a count, survive nonsense and stop, from either folder', async () => {
    const { cwd, folder, output, waitFor, done } = await startEndless();
    const ask = async (path: string, text = '') => {
      writeFileSync(path, text);
      await waitFor(() => !existsSync(path));
    };
    await ask(join(cwd, 'outputNow'));
    expect(manifestOf(folder, 'DD0000').state).toBeDefined();
    await ask(join(folder, 'outputNow'));
    expect(namesIn(folder, /^DD\d/)).toEqual(['DD0000', 'DD0001']);

    writeFileSync(join(cwd, 'subcycleCount'), 'often');
    mkdirSync(join(cwd, 'stopNow'));
    await waitFor(() => /subcycleCount must hold a whole number.*"often"/.test(output.stderr));
    await waitFor(() => /stopNow is not a plain file/.test(output.stderr));
    await ask(join(cwd, 'subcycleCount'), '37\n');
    await waitFor(() => existsSync(join(folder, 'DD0004')));
    await ask(join(folder, 'subcycleCount'), '0');
    const dumps = namesIn(folder, /^DD\d/);
    const lastRow = () => Number(/(\d+),.*\n$/.exec(readFileSync(join(folder, 'means.csv'), 'utf8').slice(-2000))?.[1]);
    const cycles = loggedIn(folder)
      .slice(2)
      .map(({ cycle }) => cycle);
    await waitFor(() => lastRow() > (cycles.at(-1) as number) + 200);

    writeFileSync(join(folder, 'stopNow'), '');
    expect((await done).status).toBe(0);
    expect(cycles).toEqual(cycles.map((_, index) => cycles[0] + 37 * index));
    expect(namesIn(folder, /^DD\d|Now/)).toEqual(dumps);
    await expectToResume(folder, 'stopNow');
  });

  it('get a restart file from a dump output that leaves fields out, and count towards maxDumps', async () => {
    const outputs = [{ type: 'dump', fields: ['phi'], precision: 32, maxDumps: 2 }];
    const { folder, output, waitFor } = await startEndless({ outputs });
    for (let request = 0; request < 2; request++) {
      writeFileSync(join(folder, 'outputNow'), '');
      await waitFor(() => !existsSync(join(folder, 'outputNow')));
    }
    await waitFor(() => output.stderr.includes('maxDumps = 2 is reached'));
    expect(namesIn(folder, /^DD\d/).map((name) => manifestOf(folder, name))).toMatchObject([
      { precision: 32, omitted: ['phi_momentum', 'chi', 'chi_momentum'] },
      { precision: 64, omitted: [] },
    ]);
  });

  it('are ignored when switched off', async () => {
    const cwd = folderWith(withOutputs([], { control: { files: false } }));
    writeFileSync(join(cwd, 'stopNow'), '');
    await viola(['run', 'config.yaml', '--out', 'run'], { cwd });
    expect([recordOf(join(cwd, 'run')).status, existsSync(join(cwd, 'stopNow'))]).toEqual(['finished', true]);
  });
});

describe('a run checkpoints before it stops', () => {
  it.each(['SIGINT', 'SIGTERM'] as const)('on %s', async (signal) => {
    const { child, done, folder } = await startEndless();
    child.kill(signal);
    expect((await done).stderr).toMatch(/To go on: viola resume run/);
    await expectToResume(folder, 'signal');
  });

  it.each(['SIGHUP', 'SIGUSR2'] as const)('on %s, with nobody left to read its output', async (signal) => {
    const { child, done, folder, waitFor } = await startEndless();
    child.stderr.destroy();
    child.kill('SIGUSR1');
    await waitFor(() => existsSync(join(folder, 'checkpoints')));
    child.kill(signal);
    expect((await done).status).toBe(1);
    await expectToResume(folder, 'signal');
  });

  it('by the wall clock, even with its usual checkpoints off', async () => {
    const outputs = [...ENDLESS.outputs, { type: 'checkpoint', schedule: {}, atEnd: false }];
    const { folder } = await runIn(withOutputs([], { ...ENDLESS, outputs, stop: { wall: 0.05 } }));
    expect(namesIn(join(folder, 'checkpoints'))).toHaveLength(1);
    const { legs } = recordOf(folder);
    expect(legs[0].reason).toBe('wall');
    expect((await resume(folder)).cycle).toBeGreaterThan(legs[0].to.cycle);
  });
});

it.skipIf(lacksMpi())('a signal to one rank acts on all, on file systems as strict as NFS and Windows', async () => {
  const cwd = folderWith(withOutputs([], { ...ENDLESS, plugins: ['./pid.js'] }));
  const folder = join(cwd, 'run');
  writeFileSync(
    join(cwd, 'pid.js'),
    `import { writeFileSync } from 'node:fs';
import { Communicator, defineOutput } from 'viola-sim';
export default defineOutput({ type: 'pid', implicit: {}, inject: { world: Communicator }, create(_, { world }) {
  writeFileSync('pid' + world.rank, String(process.pid));
  return { write() {} };
} });`,
  );
  const env = { REMEMBERED: folder, NODE_OPTIONS: `--import "${join(ROOT, 'test/support/strict-files.js')}"` };
  const running = startRanks(2, ['run', 'config.yaml', '--out', 'run', '--threads', '2'], { cwd, env });
  const { child, output, done } = running;
  const waitFor = (condition: () => unknown) => until(() => child.exitCode !== null || condition());
  const signal = (name: string) => process.kill(Number(readFileSync(join(cwd, 'pid1'), 'utf8')), name);
  await waitFor(() => output.stderr.includes('Writing to'));
  expect(child.exitCode, output.stderr).toBeNull();
  signal('SIGUSR1');
  await waitFor(() => readFileSync(join(folder, 'run.log'), 'utf8').includes('Wrote checkpoints'));
  signal('SIGHUP');
  expect((await done).stderr).not.toMatch(/Debugger|Error/);
  expect([recordOf(folder).status, namesIn(join(folder, 'checkpoints')).length]).toEqual(['stopped', 2]);
  expect(existsSync(join(folder, 'report.html'))).toBe(true);
});

it('runs that get signals at random moments end as an unbroken one', async () => {
  const script = [join(ROOT, 'validation/kills.js'), '--kills', '5', '--cycles', '300'];
  expect((await succeed(start(process.execPath, script).done)).stdout).toContain('ended as the unbroken one');
});

describe("a run's folder", () => {
  it('admits one process, and is free again once that is killed', async () => {
    const { child, done, folder } = await startEndless();
    const taken = new RegExp(`is being written by another run \\(process ${child.pid} `);
    await expect(resume(folder)).rejects.toThrow(taken);
    await expect(runIn(withOutputs([]), { out: folder, overwrite: true })).rejects.toThrow(taken);
    child.kill('SIGKILL');
    await done;
    expect((await resume(folder, { set: ['stop.cycle=5'] })).cycle).toBe(5);
  });

  it("is cleared of dumps by --overwrite, but not of the user's files", async () => {
    const { folder } = await runIn(withOutputs([{ type: 'dump' }]));
    writeFileSync(join(folder, 'notes.txt'), '');
    await runIn(withOutputs([{ type: 'checkpoint', atEnd: false }]), { out: folder, overwrite: true });
    expect(namesIn(folder, /DD|Log|checkpoints|notes/)).toEqual(['notes.txt']);
  });
});
