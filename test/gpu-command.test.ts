import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { folderWith, readTable, ROOT, start, startViola, succeed, until, VIOLA, viola } from './support/command.js';
import { GPU_METHODS } from './support/gpu.js';
import { quartic, ROUGH } from './support/models.js';
import { lacks, works } from './support/parts.js';

const RUN = ['run', 'config.yaml', '--threads', '1', '--out'];
const schedule = { cycle: { every: 10, from: 10 } };

/** The tables hold every digit, and any changed bit of a field reaches them within a few cycles. */
const configOf = (method: object, changes: object = {}) =>
  quartic({
    initial: [{ type: 'vacuum' }, ...ROUGH],
    methods: [{ dt: 0.01, ...method }],
    stop: { cycle: 40 },
    outputs: [
      { type: 'means', schedule },
      { type: 'background', schedule },
      { type: 'dump', schedule: { cycle: [20] } },
    ],
    ...changes,
  });
const lastRows = (...folder: string[]) => ({
  ...readTable(...folder, 'means.csv').at(-1),
  ...readTable(...folder, 'background.csv').at(-1),
});

describe.each(GPU_METHODS)('a run on $adapter', (gpu) => {
  const cwd = folderWith(configOf(gpu));
  let stderr: string;
  beforeAll(async () => {
    ({ stderr } = await succeed(viola([...RUN, 'whole'], { cwd })));
  });

  test('says what it runs on', () => {
    const { adapter } = JSON.parse(readFileSync(join(cwd, 'whole/run.json'), 'utf8'));
    expect(stderr).toContain(`GPU back end: ${adapter.name}`);
    expect(stderr).toContain('pairs of 32-bit floats (about 48 bits)');
    expect(stderr.includes('a software adapter')).toBe(/llvmpipe|swiftshader/.test(gpu.adapter));
    expect(readFileSync(join(cwd, 'whole/run.json'), 'utf8')).toContain('"backend": "gpu"');
  });

  test('keeps its bits when it resumes', async () => {
    await succeed(viola(['resume', 'whole/DD0000', '--out', 'resumed'], { cwd }));
    expect(lastRows(cwd, 'resumed')).toEqual(lastRows(cwd, 'whole'));
    expect(lastRows(cwd, 'resumed').cycle).toBe(40);
  });
});

describe.each(GPU_METHODS.slice(0, 1))('with $adapter', (gpu) => {
  test('a GPU checkpoint resumes on the CPU, and the reverse', async () => {
    const cpu = { type: 'symplectic' };
    for (const [first, second] of [
      [gpu, cpu],
      [cpu, gpu],
    ]) {
      const cwd = folderWith(configOf(first));
      await succeed(viola([...RUN, 'whole'], { cwd }));
      const set = `methods=${JSON.stringify([{ ...second, dt: 0.01 }])}`;
      const { stderr } = await succeed(viola(['resume', 'whole/DD0000', '--out', 'resumed', '--set', set], { cwd }));
      expect(stderr.includes('GPU back end')).toBe(second === gpu);
      for (const column of ['cycle', 'scale_factor', 'phi_mean', 'chi_variance'])
        expect(lastRows(cwd, 'resumed')[column] / lastRows(cwd, 'whole')[column], column).toBeCloseTo(1, 11);
    }
  });

  test('outputNow and a signal are seen in a run that has nothing due', async () => {
    const cwd = folderWith(configOf(gpu, { stop: { time: 1e6 }, outputs: [], model: { expansion: 'none' } }));
    const { child, done } = startViola([...RUN, 'out'], { cwd });
    await until(() => existsSync(join(cwd, 'out/run.log')) || child.exitCode !== null);
    writeFileSync(join(cwd, 'out/outputNow'), '');
    await until(() => existsSync(join(cwd, 'out/DD0000')) || child.exitCode !== null);
    child.kill('SIGTERM');
    expect((await done).stderr).toContain('Stopped by a signal');
    expect(readdirSync(join(cwd, 'out/checkpoints'))).not.toEqual([]);
  });

  test('a lost device ends the run with status 1, and its last dump resumes', async () => {
    const cwd = folderWith(configOf(gpu, { plugins: ['./unplug.mjs'] }));
    const url = (path: string) => JSON.stringify(pathToFileURL(join(ROOT, path)).href);
    writeFileSync(
      join(cwd, 'unplug.mjs'),
      `import { defineOutput } from ${url('packages/cli/dist/index.js')};
      import { globals } from ${url('node_modules/webgpu/index.js')};
      const { prototype } = globals.GPUDevice;
      const { createBuffer } = prototype;
      let device;
      prototype.createBuffer = function (wanted) { device = this; return createBuffer.call(this, wanted); };
      export default defineOutput({
        type: 'unplug',
        implicit: { schedule: { cycle: [25] } },
        fields: () => ({ onDemand: true }),
        create: () => ({ write: () => void (process.env.UNPLUG && device.destroy()) }),
      });`,
    );
    const { status, stderr } = await viola([...RUN, 'out'], { cwd, env: { UNPLUG: '1' } });
    expect(stderr).toMatch(/Error: The GPU .* was lost/);
    expect(status).toBe(1);
    await succeed(viola(['resume', 'out'], { cwd }));
    expect(readTable(cwd, 'out/means.csv').map(({ cycle }) => cycle)).toEqual([10, 20, 30, 40]);
  });

  test.skipIf(lacks('Open MPI', works('mpirun.openmpi', '--version')))(
    'three ranks, each with a device, give the bits of one, with hlattice and waves',
    async () => {
      const outputs = ['means', 'background', 'gravitational-waves'].map((type) => ({
        type,
        schedule: { cycle: [10] },
      }));
      const mesh = { size: [6, 5, 14], length: [12, 10, 16] };
      const cwd = folderWith(
        configOf(gpu, { mesh, model: { stencil: 'hlattice', waves: true }, stop: { cycle: 10 }, outputs }),
      );
      const launcher = ['--allow-run-as-root', '--oversubscribe', '-n', '3', process.execPath, VIOLA];
      await succeed(viola([...RUN, 'one'], { cwd }));
      await succeed(start('mpirun.openmpi', [...launcher, ...RUN, 'three'], { cwd }).done);
      expect(lastRows(cwd, 'three')).toEqual(lastRows(cwd, 'one'));
      const [one, three] = ['one', 'three'].map((name) => readTable(cwd, name, 'gravitational-waves.csv')[0].fraction);
      expect(three / one).toBeCloseTo(1, 12);
    },
  );

  test('the example config runs', async () => {
    const cwd = folderWith('');
    const sets = ['mesh.size=[12, 10, 8]', 'stop.time=1'].flatMap((set) => ['--set', set]);
    await succeed(viola(['run', join(ROOT, 'config/preheating-gpu.yaml'), '--out', 'out', ...sets], { cwd }));
    expect(Math.abs(readTable(cwd, 'out/energy.csv').at(-1)!.residual)).toBeLessThan(1e-3);
  });
});

test('an adapter that is not there is refused before any file is written', async () => {
  const cwd = folderWith(configOf({ type: 'symplectic-gpu', adapter: 'abacus' }));
  const { status, stderr } = await viola([...RUN, 'out'], { cwd });
  expect(stderr).toMatch(/config.yaml:\d+:\d+: .*No GPU adapter/);
  expect(status).toBe(2);
  expect(readdirSync(cwd)).toEqual(['config.yaml']);
});
