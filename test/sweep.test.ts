import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { folderWith, readTable, ROOT, scratchFolder, startViola, succeed, until, viola } from './support/command.js';
import { quartic, rowsOf } from './support/models.js';
import { rungeKutta } from './support/runge-kutta.js';

const NO_CHECKPOINT = { type: 'checkpoint', schedule: {}, atEnd: false };
const SMALL = quartic({
  mesh: { size: [8], length: 8 },
  initial: ['vacuum'],
  methods: [{ type: 'symplectic', dt: 0.01, backend: 'js' }],
  outputs: ['means', 'spectra', NO_CHECKPOINT],
});

const argumentsFor = (...args: string[]) => ['sweep', 'config.yaml', '--out', 'out', '--threads', '1', ...args];
const sweep = (cwd: string, ...args: string[]) => viola(argumentsFor(...args), { cwd });
const summaryIn = (cwd: string) => readTable(cwd, 'out', 'summary.csv');
const recordOf = (cwd: string, member: string) =>
  JSON.parse(readFileSync(join(cwd, 'out', member, 'run.json'), 'utf8'));

test('two shards at once run each member once, as a single run would, and share one summary', async () => {
  const cwd = folderWith({ ...SMALL, outputs: ['means', 'spectra', { type: 'defects', field: 'chi' }, NO_CHECKPOINT] });
  const definition = ['--vary', 'parameters.q=q / 2:q:2', '--seeds', '2'];
  await Promise.all(['1/2', '2/2'].map((shard) => succeed(sweep(cwd, ...definition, '--shard', shard))));
  const rows = summaryIn(cwd);
  expect(rows.map((row) => [row.member, row['parameters.q'], row.seed, row.status, row.cycle])).toEqual([
    [0, 100, 1, 'finished', 100],
    [1, 100, 2, 'finished', 100],
    [2, 200, 1, 'finished', 100],
    [3, 200, 2, 'finished', 100],
  ]);
  const single = await testRun(SMALL, { set: ['parameters.q=100', 'initial=[{type: vacuum, seed: 2}]'] });
  expect(rows[1]['means.chi_variance']).toBe(rowsOf(single, 'means.csv').at(-1)!.chi_variance);
  expect(Object.keys(rows[0]).filter((column) => column.startsWith('spectra'))).toEqual([]);
  expect(rows[1]['defects.area']).toBe(readTable(cwd, 'out/0001/defects.csv').at(-1)!.area);
  expect(rows[1]).not.toHaveProperty(['defects.picture']);
  expect(readdirSync(join(cwd, 'out'))).toEqual(['0000', '0001', '0002', '0003', 'summary.csv', 'sweep.json']);
  expect(existsSync(join(cwd, 'out/0000/report.html'))).toBe(false);

  const changed = await sweep(cwd, '--vary', 'parameters.q=100,200', '--seeds', '3', '--set', 'stop.time=2');
  expect(changed.status).toBe(2);
  expect(changed.stderr).toMatch(
    /different sweep.*\n.*config.stop.time was 1, and is now 2.\n.*seeds was 2, and is now 3.\n$/,
  );
});

test('a member that fails, or whose process dies, is reported and does not stop the rest', async () => {
  const cwd = folderWith({ ...SMALL, plugins: ['./fatal.js'], outputs: ['means', 'fatal', NO_CHECKPOINT] });
  writeFileSync(
    join(cwd, 'fatal.js'),
    `import { existsSync } from 'node:fs';
    import { Config, defineOutput } from 'viola-sim';
    const write = (dt) => dt === 0.02 && !existsSync('mended') && process.kill(process.pid, 'SIGKILL');
    export default defineOutput({
      type: 'fatal',
      inject: { config: Config },
      create: (_, { config }) => ({ write: () => void write(config.resolved.methods[0].dt) }),
    });`,
  );
  const definition = ['--vary', 'methods.0.dt=[5, 0.02, 0.01]'];
  const { status, stderr } = await sweep(cwd, ...definition);
  expect(status).toBe(1);
  expect(stderr).toContain('Member 0000 (methods.0.dt=5) failed.');
  expect(summaryIn(cwd).map((row) => [row.status, row.reason])).toEqual([
    ['failed', expect.stringContaining('stability limit')],
    ['failed', 'Its process was killed by SIGKILL.'],
    ['finished', ''],
  ]);
  writeFileSync(join(cwd, 'mended'), '');
  await sweep(cwd, ...definition, '--shard', '2/3');
  expect(summaryIn(cwd).map((row) => row.status)).toEqual(['failed', 'finished', 'finished']);
});

test.each(['stopNow', 'SIGTERM', 'SIGHUP', 'SIGKILL'] as const)(
  'a sweep stopped by %s continues to the same bits',
  async (how) => {
    // The member crawls while `slow` exists, so that it is under way when the sweep is stopped.
    const config = { ...SMALL, stop: { cycle: 5000 }, outputs: ['means'] };
    const outputs = ['means', { type: 'brake', schedule: { cycle: { every: 1 } } }];
    const cwd = folderWith({ ...config, plugins: ['./brake.js'], outputs });
    writeFileSync(join(cwd, 'slow'), '');
    writeFileSync(
      join(cwd, 'brake.js'),
      `import { existsSync } from 'node:fs';
    import { setTimeout } from 'node:timers/promises';
    import { defineOutput } from 'viola-sim';
    export default defineOutput({ type: 'brake', create: () => ({ write: () => existsSync('slow') ? setTimeout(100) : undefined }) });`,
    );
    const definition = ['--seeds', '2', '--jobs', '1'];
    const first = startViola(argumentsFor(...definition), { cwd });
    await until(() => existsSync(join(cwd, 'out/0000/run.log')) || first.child.exitCode !== null);
    const rival = how === 'stopNow' ? await sweep(cwd, ...definition, '--shard', '1/2') : undefined;
    expect(rival?.stderr.includes('is being run by another process')).not.toBe(false);
    if (how === 'SIGHUP') {
      // A batch system's warning reaches every process. Then the terminal goes.
      const member = Number(/\d+/.exec(readFileSync(join(cwd, 'out/0000/.lock'), 'utf8')));
      for (const pid of [member, first.child.pid!]) process.kill(pid, 'SIGUSR1');
      const log = join(cwd, 'out/0000/run.log');
      await until(
        () => first.output.stderr.includes('SIGUSR1') && readFileSync(log, 'utf8').includes('Wrote checkpoints'),
      );
      first.child.stderr.destroy();
    }
    expect(first.output.stderr).not.toMatch(/debugger|inspector/i);
    expect(recordOf(cwd, '0000').status).toBe('running');
    if (how === 'stopNow') writeFileSync(join(cwd, 'out/stopNow'), '');
    else first.child.kill(how);
    // The member shares the sweep's output streams, so this waits for it too.
    expect((await first.done).status).toBe({ stopNow: 0, SIGTERM: 1, SIGHUP: 1, SIGKILL: null }[how]);
    expect(recordOf(cwd, '0000').status).toBe('stopped');
    expect(existsSync(join(cwd, 'out/0001'))).toBe(false);
    expect(existsSync(join(cwd, 'out/stopNow'))).toBe(how === 'stopNow');

    for (const name of ['slow', 'out/stopNow']) rmSync(join(cwd, name), { force: true });
    await succeed(sweep(cwd, ...definition));
    expect(recordOf(cwd, '0000').legs[1].from.cycle).toBeGreaterThan(0);
    const rows = summaryIn(cwd);
    expect(rows.map((row) => row.status)).toEqual(['finished', 'finished']);
    expect(rows[0]['means.chi_variance']).toBe(rowsOf(await testRun(config), 'means.csv').at(-1)!.chi_variance);
  },
);

test.each([
  [[], 0, ['finished', '']],
  [['--strict'], 1, ['failed', 'Use more sites.']],
])("with %j, a member's warnings reach the summary and the terminal", async (flags, wanted, [state, reason]) => {
  const cwd = folderWith({ ...SMALL, initial: [{ type: 'vacuum', cutoff: 1 }], stop: { cycle: 1 } });
  await succeed(sweep(cwd, '--seeds', '1', ...flags));
  expect(Object.entries(summaryIn(cwd)[0]).at(-1)).toEqual(['warnings', '']);
  const warnings = ['resolution', 'other', 'other'].map((code) => ({
    code,
    cycle: 1,
    time: 0,
    message: 'Use more sites.',
  }));
  writeFileSync(join(cwd, 'out/0000/run.json'), JSON.stringify({ ...recordOf(cwd, '0000'), warnings }));
  const { status, stderr } = await sweep(cwd, '--seeds', '1', ...flags);
  expect(stderr).toMatch(/1 with warnings.\nWarning "resolution" in 0000.*Use more sites/);
  expect(summaryIn(cwd)[0]).toMatchObject({ status: state, reason, warnings: 'resolution other' });
  expect(status).toBe(wanted);
});

const ZETA = ['--zeta', 'phi', '--r-decay', '0.1'];

test.each([
  [['--vary', 'methods.0.order=2,3'], /--vary methods.0.order=3: methods.0.order/],
  [['--vary', 'parameters.p=1,2'], /--vary parameters.p=1: Nothing uses the parameter/],
  [['--vary', 'parameters.q=1:qq:3'], /--vary parameters.q=1:qq:3: "qq"/],
  [['--vary', 'parameters.q=0:1:3:log'], /must have one sign/],
  [['--seeds', '2', '--set', 'model.potential=psi'], /model.potential: .*psi/],
  [['--seeds', '2', '--shard', '0/2'], /i from 1 to n/],
  [['--vary', 'parameters.q=1:3:3', ...ZETA], /must stop exactly at H_ref/],
  [['--vary', 'parameters.phi0=1:2:3', '--set', 'stop.hubble=0.1', ...ZETA], /H_ref would differ/],
])('%j is refused before anything is written', async (args, message) => {
  const cwd = folderWith(SMALL);
  const { status, stderr } = await sweep(cwd, ...args);
  expect(stderr).toMatch(message);
  expect(status).toBe(2);
  expect(readdirSync(cwd)).toEqual(['config.yaml']);
});

test.each([
  ['notes.txt', '', /holds files, but no sweep/],
  ['sweep.json', '{"formatVersion": 2}', /format version 2/],
  ['stopNow', '', /asks the sweep to stop/],
])('a folder that holds %s is left alone', async (name, text, message) => {
  const cwd = folderWith(SMALL);
  mkdirSync(join(cwd, 'out'));
  writeFileSync(join(cwd, 'out', name), text);
  expect((await sweep(cwd, '--seeds', '2')).stderr).toMatch(message);
  expect(readdirSync(join(cwd, 'out'))).toEqual([name]);
});

describe('ζ', () => {
  const [START, REFERENCE] = [5, 0.05];
  const CURVATON = {
    parameters: { m: 1e-6 },
    mesh: { size: [1], length: 1 },
    model: {
      units: { field: 0.1, frequency: 'm' },
      expansion: { type: 'friedmann', radiation: `3 * (${START} * m)^2` },
      fields: { phi: {} },
      potential: 'm^2 / 2 * phi^2',
    },
    methods: [{ type: 'homogeneous', order: 4, dt: 0.0005 }],
    stop: { hubble: REFERENCE },
    outputs: [NO_CHECKPOINT],
  };
  const zetaOf = ([log, r]: number[], [log0, r0]: number[]) => log - log0 + 0.25 * (0.1 / r0 - 1) * (r - r0);

  /** ln a and r at H_ref, with ln H as the independent variable, in units of m and the Planck mass. */
  function separateUniverse(value: number) {
    const radiationAt = (log: number) => 3 * START ** 2 * Math.exp(-4 * log);
    const rate = (logHubble: number, [log, phi, velocity]: number[]) => {
      const hubble = Math.exp(logHubble);
      const lapse = -hubble / (velocity ** 2 / 2 + (2 / 3) * radiationAt(log));
      return [hubble * lapse, velocity * lapse, (-3 * hubble * velocity - phi) * lapse];
    };
    const first = Math.sqrt(START ** 2 + value ** 2 / 6);
    const [log, phi, velocity] = rungeKutta(rate, [0, value, 0], [first, REFERENCE].map(Math.log), 20_000);
    return [log, (phi ** 2 + velocity ** 2) / 2 / (3 * REFERENCE ** 2)];
  }

  test('a free curvaton in radiation matches a separate integration of the background', async () => {
    const cwd = folderWith(CURVATON);
    const { stderr } = await succeed(sweep(cwd, '--vary', 'model.fields.phi.value=0.1:0.3:3', ...ZETA));
    expect(stderr).toContain('Warning: H_ref = 0.05 is not far below the mass of phi, 1,');
    const rows = readTable(cwd, 'out', 'zeta.csv');
    expect(rows.map(({ value }) => value)).toEqual([0.1, 0.2, 0.3]);
    const expected = [0.1, 0.2, 0.3].map((value) => zetaOf(separateUniverse(value), separateUniverse(0.2)));
    expect(expected[2]).toBeGreaterThan(0.01);
    expect(rows.map(({ zeta_mean }) => zeta_mean)).toEqual(expected.map((value) => expect.closeTo(value, 9)));
    expect(readFileSync(join(cwd, 'out/zeta.html'), 'utf8')).toContain(String(rows[2].zeta_mean).slice(0, 6));
  });

  test('a complex curvaton that moves along its radius has the ζ and the mass of a real one', async () => {
    async function outcomeOf(phi: object, square: string) {
      const model = { ...CURVATON.model, fields: { phi }, potential: `m^2 * (exp(4 * ${square}) - 1)` };
      const cwd = folderWith({ ...CURVATON, model, methods: [{ type: 'homogeneous', dt: 0.01 }], backend: 'js' });
      const { stderr } = await succeed(sweep(cwd, '--vary', 'model.fields.phi.value=0.1:0.3:3', ...ZETA));
      expect(stderr).toContain('not far below the mass of phi, 2,');
      return readTable(cwd, 'out', 'zeta.csv').map(({ zeta_mean }) => zeta_mean);
    }
    const real = await outcomeOf({}, 'phi^2 / 2');
    expect(await outcomeOf({ type: 'complex' }, 'abs2(phi)')).toEqual(real.map((zeta) => expect.closeTo(zeta, 9)));
  });

  test.each([
    ['4 * m^2 * (1 - cos(phi - 1))', /not far below the mass of phi, 2,/],
    ['m^2 * phi^4', /above the mass of phi/],
  ])('H_ref is held against the mass at the minimum of %s', async (potential, message) => {
    const cwd = folderWith({ ...CURVATON, model: { ...CURVATON.model, potential } });
    const { status, stderr } = await sweep(cwd, '--vary', 'model.fields.phi.value=0.1:0.3:3', ...ZETA, '--strict');
    expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  });

  test('where H_ref is far below the mass, a self-interacting curvaton has the ζ of its adiabatic invariant', async () => {
    const cwd = scratchFolder();
    const set = ['mesh.size=[1]', 'initial=[]', 'outputs=[]', 'stop={hubble: 1e-5}'];
    const flags = [...set, 'methods=[{type: homogeneous, order: 4, dt: 2e-4}]'].flatMap((each) => ['--set', each]);
    const vary = ['--vary', 'model.fields.phi.value=phi0 - 5e-7:phi0 + 5e-7:3'];
    const config = join(ROOT, 'config/curvaton-single.yaml');
    const { stderr } = await succeed(
      viola(['sweep', config, '--out', 'out', ...flags, ...vary, '--zeta', 'phi', '--r-decay', '0.0369633'], { cwd }),
    );
    expect(stderr).not.toContain('H_ref =');
    // The action of a quartic oscillator in radiation goes as φ₀³, and it becomes the number of particles.
    const expected = (0.0369633 / 4) * 3 * (5e-7 / 2e-4);
    const [below, , above] = readTable(cwd, 'out', 'zeta.csv').map(({ zeta_mean }) => zeta_mean / expected);
    expect([below, above]).toEqual([expect.closeTo(-1, 2), expect.closeTo(1, 2)]);
  });

  test('its statistics are over the seeds, and leave out members that another stop has ended', async () => {
    const cwd = folderWith({
      ...CURVATON,
      mesh: { size: [8], length: 8 },
      model: { ...CURVATON.model, fields: { phi: { value: 0.2 } } },
      initial: [{ type: 'vacuum', spectrum: '0.1' }],
      methods: [{ type: 'symplectic', dt: 0.01, backend: 'js' }],
    });
    const { status, stderr } = await sweep(cwd, '--vary', 'stop.time=0.1,50,60', '--seeds', '2', ...ZETA);
    expect(stderr).toMatch(/Member 0001 .* ended at H = .* left out of ζ/);
    expect(status).toBe(1);
    const [one, two] = summaryIn(cwd)
      .slice(2)
      .map((row) => [row['separate-universe.log_scale_factor'], row['separate-universe.phi_fraction']]);
    const centre = one.map((value, index) => (value + two[index]) / 2);
    const gap = Math.abs(zetaOf(one, centre) - zetaOf(two, centre));
    expect(gap).toBeGreaterThan(1e-6);
    const [row] = readTable(cwd, 'out', 'zeta.csv');
    expect([row.value, row.members, row.zeta_mean, row.zeta_deviation, row.zeta_error]).toEqual(
      [50, 2, 0, gap / Math.SQRT2, gap / 2].map((value) => expect.closeTo(value, 13)),
    );
  });
});
