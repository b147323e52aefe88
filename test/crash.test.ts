import { existsSync, readdirSync, renameSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { defineOutput, Clock, RunError } from 'viola-sim';
import { describe, expect, it } from 'vitest';
import { folderWith, ROOT, scratchFolder, start, succeed, VIOLA, viola } from './support/command.js';
import {
  every,
  fileOf,
  flipByte,
  hashesIn,
  loggedIn,
  namesIn,
  recordOf,
  resultsIn,
  resume,
  runIn,
  withOutputs,
} from './support/dumps.js';

describe('a run that is killed and resumed, again and again', () => {
  it.concurrent.for([
    { order: 2, precision: 64, moves: false, seed: 1, kills: 20 },
    { order: 4, precision: 32, moves: true, seed: 2, kills: 6 },
  ])(
    'ends as an unbroken one: order $order, $precision bits, moved: $moves',
    { timeout: 1_200_000 },
    async (variant, { expect: check }) => {
      const { order, precision, moves, seed, kills } = variant;
      const config = withOutputs(
        [
          { type: 'dump', schedule: { ...every(30), scaleFactor: [1.25] } },
          { type: 'dump', dir: 'film', fields: ['chi'], schedule: { time: { every: 0.333 }, land: 'interpolate' } },
          { type: 'checkpoint', schedule: every(10), keepAt: [0.6, 1.505] },
        ],
        {
          mesh: { size: [6, 5, 4], length: [6, 5, 4], precision },
          methods: [{ type: 'symplectic', dt: 0.01, order }],
          stop: { time: 4 },
        },
      );
      const unbroken = await runIn(config);
      const cwd = folderWith(config);
      let folder = join(cwd, 'run');
      let duringDumps = 0;
      for (const [kill, moment] of fc
        .sample(fc.noBias(fc.integer({ min: 1, max: 120 })), { seed, numRuns: kills })
        .entries()) {
        const args = existsSync(join(folder, 'run.json'))
          ? ['resume', folder]
          : ['run', 'config.yaml', '--out', folder];
        const env = { KILL_AT: String(moment), NODE_OPTIONS: `--import "${join(ROOT, 'test/support/kill-at.js')}"` };
        const { signal, stderr } = await viola(args, { cwd, env });
        check(signal, stderr).toBe('SIGKILL');
        check(stderr).not.toMatch(/damaged|lost/);
        if (!existsSync(folder)) continue;
        duringDumps += Number(readdirSync(folder, { recursive: true }).some((name) => name.includes('.unfinished')));
        if (moves) renameSync(folder, (folder = join(cwd, `moved ${kill}`)));
      }
      await succeed(viola(['resume', folder], { cwd: scratchFolder() }));
      expect(duringDumps).toBeGreaterThanOrEqual(kills / 4);
      expect(recordOf(folder).legs.at(-1).from.cycle).toBeGreaterThan(2 * kills);
      expect(resultsIn(folder)).toEqual(resultsIn(unbroken.folder));
      expect(loggedIn(folder)).toEqual(loggedIn(unbroken.folder));
      expect(namesIn(folder)).toEqual(namesIn(unbroken.folder));
    },
  );
});

/** An output that ends the run at one cycle, after the dumps that are listed before it. */
function failingAt(cycle: number) {
  return defineOutput({
    type: 'fail',
    inject: { clock: Clock },
    create: (_, { clock }) => ({
      savesState: true,
      defaultSchedule: every(1),
      write() {
        if (clock.cycle === cycle) throw new RunError('Broken off.');
      },
    }),
  });
}

describe('a run that is broken off', () => {
  async function expectToRecover(outputs: object[], cycle: number) {
    const config = withOutputs(outputs);
    const unbroken = await runIn(config, { plugins: [failingAt(-1)] });
    const out = scratchFolder();
    await expect(runIn(config, { out, plugins: [failingAt(cycle)] })).rejects.toThrow('Broken off.');
    const { warnings } = await resume(out, { plugins: [failingAt(-1)] });
    expect(resultsIn(out)).toEqual(resultsIn(unbroken.folder));
    return { warnings, from: recordOf(out).legs[1].from.cycle };
  }

  it('between a dump and a checkpoint of one cycle goes on from the dump, and writes the checkpoint', async () => {
    const outputs = [
      { type: 'dump', schedule: { cycle: [40] } },
      { type: 'fail' },
      { type: 'checkpoint', keepAt: 0.4 },
    ];
    expect(await expectToRecover(outputs, 40)).toEqual({ warnings: '', from: 40 });
  });

  it('before its first checkpoint starts over', async () => {
    const outputs = [{ type: 'dump', fields: ['phi'], schedule: every(20) }, { type: 'fail' }];
    expect(await expectToRecover(outputs, 50)).toEqual({ warnings: expect.stringContaining('starts over'), from: 0 });
  });
});

describe('a damaged checkpoint', () => {
  const config = withOutputs([{ type: 'checkpoint', schedule: every(30) }]);
  const damages: Record<string, (dump: string) => void> = {
    'cut short': (dump) => truncateSync(fileOf(dump, '.cpu0000'), 9000),
    'with a flipped byte in its data': (dump) => flipByte(fileOf(dump, '.cpu0000'), 0.999),
    'with a flipped byte in its HDF5 header': (dump) => flipByte(fileOf(dump, '.cpu0000'), 0.001),
    'with a flipped byte in its state': (dump) => flipByte(fileOf(dump, '.viola.json'), 0.9),
    'with an empty manifest': (dump) => truncateSync(fileOf(dump, '.viola.json')),
    'with no manifest': (dump) => rmSync(fileOf(dump, '.viola.json')),
    'with no data': (dump) => rmSync(fileOf(dump, '.cpu0000')),
  };

  it.each(Object.keys(damages))('%s is passed over with a warning, or refused if named', async (damage) => {
    const { folder } = await runIn(config);
    const whole = resultsIn(folder);
    const newest = join(folder, 'checkpoints/cycle-00000100');
    damages[damage](newest);
    await expect(resume(newest)).rejects.toThrow(/cycle-00000100 is damaged: checkpoint\./);
    expect((await resume(folder)).warnings).toMatch(/cycle-00000100 is damaged/);
    expect(recordOf(folder).legs[1].from.cycle).toBe(90);
    expect(resultsIn(folder)).toEqual(whole);
  });

  it('or dump is listed once when it has been written again', async () => {
    const { folder } = await runIn(
      withOutputs([
        { type: 'dump', schedule: { cycle: [100] } },
        { type: 'checkpoint', schedule: { cycle: [50] }, atEnd: false },
      ]),
    );
    const whole = resultsIn(folder);
    damages['with no manifest'](join(folder, 'DD0000'));
    await resume(folder);
    expect(resultsIn(folder)).toEqual(whole);
    expect(loggedIn(folder)).toHaveLength(1);
  });

  it('with none whole before it leaves the run as it is', async () => {
    const { folder } = await runIn(withOutputs([]));
    damages['cut short'](join(folder, 'checkpoints/cycle-00000100'));
    const before = hashesIn(folder);
    await expect(resume(folder)).rejects.toThrow(/no whole checkpoint or dump. Add --out/);
    expect(hashesIn(folder)).toEqual(before);
  });
});

describe('a disk with no room', () => {
  it('gives a clear error, and leaves the last checkpoint whole', async () => {
    const config = withOutputs([{ type: 'checkpoint', schedule: every(25) }], {
      mesh: { size: [16, 16, 16], length: 16 },
    });
    const unbroken = await runIn(config);
    const { folder } = await runIn(config, { set: ['stop.time=0.5'] });
    const checkpoints = hashesIn(join(folder, 'checkpoints'));
    // 100 blocks hold every file but the fields' 131 kB.
    const limited = ['-c', 'ulimit -f 100; exec "$@"', 'sh', process.execPath, VIOLA];
    const { status, stderr } = await start('sh', [...limited, 'resume', folder, '--set', 'stop.time=1']).done;
    expect(stderr).toMatch(
      /Error: Cannot write .*cycle-00000075\/checkpoint.cpu0000: the file would pass the size limit\.\n$/,
    );
    expect(status).toBe(1);
    expect(recordOf(folder).status).toBe('failed');
    expect(hashesIn(join(folder, 'checkpoints'))).toEqual(checkpoints);
    await resume(folder);
    expect(resultsIn(folder)).toEqual(resultsIn(unbroken.folder));
  });

  it('is foreseen by check', async () => {
    const cwd = folderWith(withOutputs([{ type: 'dump', schedule: every(1) }], { stop: { cycle: 1e11 } }));
    const { stdout } = await succeed(viola(['check', 'config.yaml'], { cwd }));
    expect(stdout).toMatch(/Warning: The outputs will take about [\d.]+ PB, but only/);
  });
});
