import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Clock, defineMethod, Log, z } from 'viola-sim';
import { describe, expect, it, vi } from 'vitest';
import { Terminal } from '../packages/cli/dist/terminal.js';
import { folderWith, readTable, scratchFolder, start, VIOLA, viola } from './support/command.js';
import { every, hashesIn, namesIn, recordOf, resume, runIn, withOutputs } from './support/dumps.js';
import { lacksMpi, startRanks } from './support/mpi.js';

const doubter = defineMethod({
  type: 'doubter',
  options: z.object({ at: z.record(z.string(), z.number()), failAt: z.number().default(-1) }),
  inject: { log: Log, clock: Clock },
  create({ at, failAt }, { log, clock }) {
    const check = () => {
      for (const [code, cycle] of Object.entries(at))
        if (clock.cycle >= cycle && !log.warnings.some((warning) => warning.code === code))
          log.warn(`<${code}> at ${clock.cycle}`, code);
      if (clock.cycle === failAt) throw new Error('Broken off.');
    };
    return {
      start: check,
      advance: () => {},
      afterCycle: check,
      finish: () => (at.last ? log.warn('At the end.') : undefined),
    };
  },
});
const plugins = [doubter];
const SYMPLECTIC = { type: 'symplectic', dt: 0.01, backend: 'js' };
const doubting = (options: object, rest = {}) =>
  withOutputs([{ type: 'checkpoint', schedule: every(10) }], {
    methods: [SYMPLECTIC, { type: 'doubter', ...options }],
    ...rest,
  });
const foundIn = (folder: string) => recordOf(folder).warnings.map(({ code, cycle }: any) => `${code} ${cycle}`);

describe('a warning', () => {
  it('is kept across a failure and a restart, heads both reports, and saves the checkpoint before it', async () => {
    const folder = scratchFolder();
    const config = doubting({ at: { vacuum: 0, residual: 25, unstable: 53 }, failAt: 55 });
    await expect(runIn(config, { out: folder, plugins })).rejects.toThrow('Broken off.');
    expect(foundIn(folder)).toEqual(['vacuum 0', 'residual 25', 'unstable 53']);
    const page = () => readFileSync(join(folder, 'report.html'), 'utf8');
    expect(page()).toMatch(/<\/h1>\n<p class="warning">.*vacuum[^]*&#60;unstable&#62; at 53[^]*failed: /);

    const { warnings } = await resume(folder, { plugins, set: ['methods.1.failAt=-1'] });
    expect(warnings).toBe('<unstable> at 53');
    expect(recordOf(folder).warnings).toEqual([
      { code: 'vacuum', cycle: 0, time: 0, message: '<vacuum> at 0' },
      { code: 'residual', cycle: 25, time: 0.25, message: '<residual> at 25' },
      { code: 'unstable', cycle: 53, time: 0.53, message: '<unstable> at 53' },
    ]);
    expect(page()).toMatch(/&#60;residual&#62; at 25[^]*<dd>finished/);
    expect(namesIn(join(folder, 'checkpoints'))).toEqual(['cycle-00000020', 'cycle-00000090', 'cycle-00000100']);

    const out = scratchFolder();
    await resume(join(folder, 'checkpoints/cycle-00000020'), {
      out,
      plugins,
      set: ['methods=[{type: symplectic, dt: 0.005}]'],
    });
    expect(foundIn(out)).toEqual(['vacuum 0']);
  });

  it('from after the last checkpoint outlasts an extension, and one about the command is not kept', async () => {
    const { folder } = await runIn(doubting({ at: { last: 1e9 } }), { plugins, set: ['stop.time=0.1'] });
    const set = ['stop.time=0.1', 'methods.1.at={}'];
    expect((await resume(folder, { plugins, set })).warnings).toMatch(/^No step is left/);
    expect(foundIn(folder)).toEqual(['other 10']);
  });

  it('may be dated back, and cannot flood the record', async () => {
    const late = defineMethod({
      type: 'late',
      inject: { log: Log, clock: Clock },
      create: (_, { log, clock }) => ({
        timeStep: () => 1,
        advance: () => log.warn(`Cycle ${clock.cycle}.`),
        finish: () => log.warn('Learnt late.', 'residual', { cycle: 1, time: 0.5 }),
      }),
    });
    const config = { mesh: { size: [2], length: 2 }, methods: ['late'], stop: { cycle: 120 } };
    const { warnings } = recordOf((await runIn(config, { plugins: [late] })).folder);
    expect(warnings).toHaveLength(101);
    expect(warnings[2]).toEqual({ code: 'residual', cycle: 1, time: 0.5, message: 'Learnt late.' });
  });

  it.each([0, 20, 25])('at cycle %d ends a strict run with one checkpoint, from which it can go on', async (cycle) => {
    const config = doubting({ at: { residual: cycle } }, { control: { strict: true }, stop: { cycle: 30 } });
    const { folder, status } = await runIn(config, { plugins });
    expect([status, recordOf(folder).legs[0]]).toMatchObject(['stopped', { reason: 'strict', to: { cycle } }]);
    expect(namesIn(join(folder, 'checkpoints')).at(-1)).toBe(`cycle-${String(cycle).padStart(8, '0')}`);
    expect(await resume(folder, { plugins })).toMatchObject({ ending: 'finished', failsStrict: false });
    const unbroken = await runIn(config, { plugins, set: ['control.strict=false'] });
    expect(hashesIn(folder, /csv/)).toEqual(hashesIn(unbroken.folder, /csv/));
    expect(foundIn(folder)).toEqual([`residual ${cycle}`]);
  });

  it.each([
    [{ time: -1 }, 1],
    [{ time: 5, scaleFactor: 0.5 }, 1],
    [{ hubble: 100 }, 1],
    [{ cycle: 0 }, 0],
  ])('says that the stop %j has passed, unless it asks for no step', async (stop, count) => {
    const { warnings } = await runIn(withOutputs([], { stop }));
    expect(warnings.filter((warning) => /stop has passed already/.test(warning))).toHaveLength(count);
  });
});

describe('the command line', () => {
  const DOUBTER = `import { Clock, Communicator, defineOutput, Log } from 'viola-sim';
export default defineOutput({
  type: 'doubter',
  inject: { log: Log, clock: Clock, world: Communicator },
  create: (_, { log, clock, world }) => ({
    write: () => void (world.rank === world.size - 1 && log.warn('Doubt from rank ' + world.rank, 'residual')),
  }),
});`;
  function withDoubter() {
    const cwd = folderWith(
      withOutputs([{ type: 'doubter', schedule: { cycle: [30] } }], { plugins: ['./doubter.js'] }),
    );
    writeFileSync(join(cwd, 'doubter.js'), DOUBTER);
    return cwd;
  }

  it.skipIf(lacksMpi())('ends a strict run on all ranks when the last one warns, and repeats the warning', async () => {
    const cwd = withDoubter();
    const args = ['run', 'config.yaml', '--out', 'run', '--strict', '--backend', 'js'];
    const { status, stderr } = await startRanks(2, args, { cwd }).done;
    expect(stderr).toMatch(/Warning: Doubt from rank 1\n[^]*Stopped by a warning[^]*residual, at time 0.3: Doubt from/);
    expect([status, foundIn(join(cwd, 'run'))]).toEqual([1, ['residual 30']]);
    expect(recordOf(join(cwd, 'run')).config).toMatchObject({ backend: 'js', control: { strict: true } });
    expect(existsSync(join(cwd, 'run/checkpoints/cycle-00000030/checkpoint.cpu0001'))).toBe(true);
  });

  it('fails a strict check that warns', async () => {
    const cwd = folderWith(withOutputs([], { stop: { time: -1 } }));
    const { status, stdout } = await viola(['check', 'config.yaml', '--strict'], { cwd });
    expect([status, stdout]).toEqual([1, expect.stringContaining('# Warning: The run takes no step')]);
  });

  it.each([
    ['| true', ''],
    ['> /dev/full', 'Error: Cannot write to standard output: the disk is full.\nfailed\n'],
  ])('has no stack trace for "viola plugins %s"', async (redirection, message) => {
    const line = `{ "$0" "$1" plugins || echo failed >&2; } ${redirection}`;
    expect((await start('sh', ['-c', line, process.execPath, VIOLA]).done).stderr).toBe(message);
  });

  it('completes a run that was killed between its last cycle and its report', async () => {
    const { folder } = await runIn(withOutputs([]));
    const rows = readTable(folder, 'means.csv');
    rmSync(join(folder, 'report.html'));
    const { status, stderr } = await viola(['resume', folder]);
    expect([status, stderr]).toEqual([0, expect.stringMatching(/Report: .*report\.html\n$/)]);
    expect(readFileSync(join(folder, 'report.html'), 'utf8')).toContain('<dd>finished');
    expect(readTable(folder, 'means.csv')).toEqual(rows);
  });

  it('shows in the progress line what plugins have given it', () => {
    const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    const now = vi.spyOn(performance, 'now');
    const terminal = new Terminal();
    const shown = new Map(Object.entries({ a: 12.3456, residual: -1.23e-5 }));
    for (const cycle of [0, 5]) {
      now.mockReturnValue(1000 * cycle);
      terminal.progress({ cycle, time: cycle, done: cycle / 10, sites: 1e6, shown });
    }
    const printed = write.mock.calls.join('');
    vi.restoreAllMocks();
    expect(printed).toContain('50%  t = 5  a = 12.35  residual = -1.2e-5  5 s left');
  });
});
