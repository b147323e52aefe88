import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { singleProcess } from '@viola-sim/core/host';
import { Command, Help } from 'commander';
import { run, testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { COMMANDS } from '../packages/cli/dist/commands/index.js';
import { folderWith, readTable, succeed, viola } from './support/command.js';
import { quartic } from './support/models.js';
import { lacksCompiler } from './support/parts.js';

const config = quartic({ stop: { time: 0.1 }, outputs: ['means'] });
const recordOf = (...path: string[]) => JSON.parse(readFileSync(join(...path, 'run.json'), 'utf8'));

test('runs take the next free folder, and record what they did', async () => {
  const cwd = folderWith(config);
  await succeed(viola(['run', 'config.yaml'], { cwd }));
  const { stderr, stdout } = await succeed(
    viola(['run', 'config.yaml', '--set', 'initial.0.seed=5', '--threads', '3'], {
      cwd,
      env: { CC: 'no-such-compiler' },
    }),
  );
  expect(stdout).toBe('');
  expect(stderr).toContain('CPU back end: js (no-such-compiler was not found)');
  expect(readFileSync(join(cwd, 'runs/config-2/run.log'), 'utf8')).toContain('no-such-compiler was not found');
  expect(recordOf(cwd, 'runs/config-2')).toMatchObject({
    formatVersion: 1,
    status: 'finished',
    backend: 'js',
    seed: 5,
    config: { methods: [{ order: 2 }] },
    legs: [{ threads: 3, to: { cycle: 10, time: 0.1 } }],
  });
  expect(readTable(cwd, 'runs/config/means.csv').map(({ time }) => time)).toEqual([0, 0.1]);
});

test.skipIf(lacksCompiler())('auto takes the native back end where there is a compiler', async () => {
  const out = join(folderWith(config), 'out');
  expect(await run(config, { out })).toEqual({ folder: out, status: 'finished', cycle: 10, time: 0.1 });
  expect(recordOf(out).backend).toBe('native');
});

test("--overwrite replaces a run's files and keeps the user's", async () => {
  const cwd = folderWith(config);
  const refused = await viola(['run', 'config.yaml', '--out', '.'], { cwd });
  expect([refused.status, refused.stderr]).toEqual([2, expect.stringContaining('--overwrite')]);
  await succeed(viola(['run', 'config.yaml', '--out', '.', '--overwrite'], { cwd }));
  await succeed(viola(['run', 'config.yaml', '--out', '.', '--overwrite', '--set', 'outputs=[energy]'], { cwd }));
  expect(['config.yaml', 'energy.csv', 'means.csv'].map((name) => existsSync(join(cwd, name)))).toEqual([
    true,
    true,
    false,
  ]);
});

test('check prints a config that means the same, with estimates, and writes nothing', async () => {
  const cwd = folderWith(config);
  const { stdout } = await succeed(viola(['check', 'config.yaml'], { cwd }));
  expect(readdirSync(cwd)).toEqual(['config.yaml']);
  expect(stdout).toMatch(/# Memory: 30.7 kB for the fields[^]*# Stability: dt = 0.01 is[^]*# Disk: /);
  writeFileSync(join(cwd, 'again.yaml'), stdout);
  expect(parse((await succeed(viola(['check', 'again.yaml'], { cwd }))).stdout)).toEqual(parse(stdout));
  expect(
    (await succeed(viola(['check', 'config.yaml', '--set', 'mesh.size=[2048,2048,2048]', '--ranks', '64'], { cwd })))
      .stdout,
  ).toContain('Memory per rank: 4.29 GB');
});

describe('bad input gives exit status 2, its place and cause, and no file', () => {
  const TEXT = `mesh: { size: [8, 8], length: 8 }
model:
  fields: { phi: { value: 1 } }
  potential: phi^2
initial: [vacuum]
methods:
  - { type: symplectic, dt: 0.1 }
stop: { time: 1 }
outputs: [means]
`;
  test.concurrent.for<[string, string, RegExp]>([
    ['length', 'lenght', /config\.yaml:1:23: mesh\.lenght: Unknown key "lenght"\. Did you mean "length"/],
    ['[means]', '[maens]', /config\.yaml:9:11: .*Did you mean "means"/],
    ['phi^2', 'phi^2 + psi', /config\.yaml:4:3: model\.potential: .*"psi" is not defined/],
    ['phi^2', '-phi^2', /config\.yaml:4:3: .*energy density is negative/],
    ['phi^2', 'log(-phi)', /config\.yaml:4:3: .*must be finite/],
    ['dt: 0.1', 'dt: 0.7', /config\.yaml:7:25: methods\.0\.dt: .*stability limit of 0\.63/],
    ['[8, 8]', '[100000, 100000, 100000]', /config\.yaml:1:9: mesh\.size: This lattice needs .* PB/],
    [
      '[vacuum]',
      '[{ type: grid-image, file: config.yaml }]',
      /config\.yaml:5:\d+: .*has \d+ bytes, but an image of 1 field on 8×8 sites has 528 \(32 bits\) or 1052/,
    ],
    [
      '[vacuum]',
      '[{ type: expression, set: { phi: 1 / (x - 0.5) } }]',
      /config\.yaml:5:\d+: .*not finite at every site/,
    ],
    ['{ time: 1 }', '{ redshift: 1 }', /config\.yaml:8:9: .*clock has no "redshift"/],
    ['dt: 0.1 }', 'dt: 0.1 }\n  - { type: symplectic, dt: 0.1 }', /Two methods would each advance/],
    ['dt: 0.1', 'dt: 0.1, schedule: { cycle: [1] }', /must run in every cycle/],
    ['[means]', '[means, means]', /Another output writes means\.csv/],
    ['  - { type: symplectic', '  - { type: heat, field: phi }\n  - { type: symplectic', /"phi" is provided twice/],
  ])('%j as %j', async ([from, to, message]) => {
    const cwd = folderWith(TEXT.replace(from, to));
    const { status, stderr } = await viola(['run', 'config.yaml'], { cwd });
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/\n\s+at /);
    expect([status, readdirSync(cwd)]).toEqual([2, ['config.yaml']]);
  });

  test.concurrent.for([['run'], ['run', 'absent.yaml'], ['run', 'config.yaml', '--threads', '0'], ['rnu']])(
    'viola %s',
    async (args) => {
      expect((await viola(args, { cwd: folderWith(TEXT) })).status).toBe(2);
    },
  );

  test('the native back end with no compiler', async () => {
    const { status, stderr } = await viola(['run', 'config.yaml', '--set', 'methods.0.backend=native'], {
      cwd: folderWith(TEXT),
      env: { CC: 'no-such-compiler' },
    });
    expect([status, stderr]).toEqual([2, expect.stringContaining('needs a C compiler')]);
  });
});

test('a field that turns non-finite is named with the time, and the rows so far stay', async () => {
  // φ″ = 2φ³ from φ = φ′ = 1 gives φ = 1/(1 − t).
  const cwd = folderWith({
    mesh: { size: [4], length: 4 },
    model: { expansion: 'none', fields: { chi: {}, phi: { value: 1, velocity: 1 } }, potential: '-phi^4 / 2' },
    methods: [{ type: 'symplectic', dt: 0.001 }],
    stop: { time: 2 },
    outputs: [{ type: 'means', schedule: { time: { every: 0.1 } } }],
  });
  const { status, stderr } = await viola(['run', 'config.yaml', '--out', 'out'], { cwd });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/field phi turned non-finite at time 1\.00/)]);
  expect(readTable(cwd, 'out/means.csv')[9].phi_mean).toBeCloseTo(10, 2);
  expect(recordOf(cwd, 'out').status).toBe('failed');
});

test('32 bits warn of fluctuations near their rounding', async () => {
  const warnings: string[] = [];
  await run(config, {
    out: join(folderWith(config), 'out'),
    set: ['mesh.precision=32'],
    onWarning: (message) => warnings.push(message),
  });
  expect(warnings).toEqual([expect.stringMatching(/fluctuations of phi .* near the rounding of 32 bits/)]);
});

test('doctor says how to get what is missing', async () => {
  const { stdout } = await succeed(
    viola(['doctor'], { env: { CC: 'no-such-compiler', VIOLA_FFTW: 'none', VIOLA_MPI: 'no-such-library' } }),
  );
  expect(stdout).toMatch(/C compiler +none[^]*apt install gcc[^]*libfftw3[^]*GPU adapters[^]*MPI +none[^]*openmpi-bin/);
});

test('a short run whose energy drifts ends with a warning', async () => {
  const model = { expansion: 'none', fields: { chi: { velocity: 100 } }, potential: '100 * chi^4' };
  const drifting = {
    mesh: { size: [2], length: 2 },
    model,
    methods: [{ type: 'symplectic', dt: 0.012 }],
    stop: { time: 12 },
  };
  expect((await testRun(drifting)).warnings).toContainEqual(expect.stringContaining('energy residual'));
  await expect(testRun(drifting, { threads: 0 })).rejects.toThrow(/whole number from 1/);
});

test('the list of commands loads none of them, and gives each the usage that it has', async () => {
  const hooks = `export function resolve(name, context, next) {
    if (['zod', 'yaml'].includes(name)) throw new Error('The help has loaded ' + name);
    return next(name, context);
  }`;
  const env = { NODE_OPTIONS: `--loader "data:text/javascript,${encodeURIComponent(hooks)}"` };
  const { stdout } = await succeed(viola(['--help'], { env }));
  for (const { name, usage, load } of COMMANDS) {
    const program = new Command();
    (await load())(program, singleProcess);
    expect(program.commands.map((command) => new Help().subcommandTerm(command))).toEqual([`${name} ${usage}`.trim()]);
    expect(stdout).toContain(`\n  ${name} ${usage}`);
  }
});
