// Several steps in one pass over memory.
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { folderWith, readTable, succeed, viola } from './support/command.js';
import { BACKENDS } from './support/gpu.js';
import { bitsOf, largestDifference, quartic, ROUGH, rowsOf, valuesOf } from './support/models.js';
import { lacksMpi, startRanks } from './support/mpi.js';
import { lacksCompiler } from './support/parts.js';

/** Long enough in z that one or two threads take four sweeps in a pass, and three take fewer. */
const tall = (method: object, model: object = {}, rest: object = {}) =>
  quartic({
    mesh: { size: [12, 10, 64], length: [12, 10, 64] },
    model,
    initial: ROUGH,
    methods: [{ type: 'symplectic', dt: 0.01, lookahead: 8, ...method }],
    stop: { cycle: 61 },
    outputs: [{ type: 'energy', schedule: { cycle: [37, 61] } }],
    ...rest,
  });
const MATTER = { expansion: { type: 'power-law', w: 0, hubble: 0.3 } };
const CHARGED = {
  gauge: { A: { group: 'U1', coupling: 'sqrt(lambda)' } },
  fields: { phi: { value: 'phi0' }, chi: {}, c: { type: 'complex', charges: { A: 1 }, value: 'phi0' } },
};

describe.skipIf(lacksCompiler()).for([
  ['Friedmann expansion and waves', tall({}, { waves: true })],
  ['a gauge field', tall({}, CHARGED, { initial: [...ROUGH, 'vacuum'] })],
  ['a prescribed background at order 4', tall({ order: 4 }, MATTER)],
  ['two dimensions', tall({}, {}, { mesh: { size: [12, 80], length: [12, 80] }, initial: ['vacuum'] })],
] as const)('with %s', ([, config]) => {
  test('no bit depends on how many steps a pass takes', async () => {
    const whole = await testRun(config, { threads: 1 });
    for (const [threads, every] of [
      [2, 1],
      [3, 7],
    ]) {
      const cut = await testRun(config, {
        threads,
        set: [`outputs+={type: means, schedule: {cycle: {every: ${every}}}}`],
      });
      expect(bitsOf(cut)).toBe(bitsOf(whole));
      expect(cut.table('energy.csv')).toEqual(whole.table('energy.csv'));
    }
  });

  test('the run is that of one step a pass, within a tenth of its own error', async () => {
    const [ahead, plain] = [
      await testRun(config, { threads: 1 }),
      await testRun(config, { threads: 1, set: ['methods.0.lookahead=1'] }),
    ];
    const difference = largestDifference(valuesOf(ahead, 'phi'), valuesOf(plain, 'phi'));
    const finer = await testRun(config, {
      threads: 1,
      set: ['methods.0.dt=0.005', 'methods.0.lookahead=1', 'stop.cycle=122'],
    });
    expect(difference).toBeLessThan(largestDifference(valuesOf(finer, 'phi'), valuesOf(plain, 'phi')) / 10);
    // Only a predicted background changes the fields.
    expect(difference === 0).toBe(config.model.expansion !== undefined);
  });
});

test.skipIf(lacksMpi() || lacksCompiler())('a restart within a block, on two ranks, keeps the bits', async () => {
  const config = tall({});
  const cwd = folderWith({ ...config, outputs: [...config.outputs, { type: 'dump', schedule: { cycle: [19] } }] });
  await succeed(viola(['run', 'config.yaml', '--out', 'whole'], { cwd }));
  await succeed(startRanks(2, ['resume', 'whole/DD0000', '--out', 'two', '--threads', '1'], { cwd }).done);
  expect(readTable(cwd, 'two/energy.csv')).toEqual(readTable(cwd, 'whole/energy.csv'));
});

test('every back end takes the same predicted background', async () => {
  const totals: number[] = [];
  for (const { backend } of BACKENDS)
    totals.push(rowsOf(await testRun(tall({ dt: 0.04 }, {}, { backend })), 'energy.csv')[1].total);
  const plain = rowsOf(await testRun(tall({ dt: 0.04, lookahead: 1 }, {}, { backend: 'js' })), 'energy.csv')[1].total;
  for (const total of totals) expect(Math.abs(total - totals[0])).toBeLessThan(1e-4 * Math.abs(plain - totals[0]));
});

describe.skipIf(lacksCompiler())('on a large lattice', () => {
  const large = (dt: number, lookahead?: number) =>
    testRun(
      quartic({
        mesh: { size: [2048, 960], length: [2048, 960] },
        initial: [],
        methods: [{ type: 'symplectic', dt, lookahead }],
        stop: { time: 6 },
        outputs: ['background', { type: 'checkpoint', schedule: {}, atEnd: false }],
      }),
    );
  const scaleFactor = async (dt: number, lookahead?: number) =>
    rowsOf(await large(dt, lookahead), 'background.csv')[1].scale_factor;

  test.for([0.06])("auto keeps its miss below a hundredth of the step's own error, at dt = %d", async (dt) => {
    const [auto, plain, finer] = [await scaleFactor(dt), await scaleFactor(dt, 1), await scaleFactor(dt / 2, 1)];
    expect(Math.abs(auto - plain)).toSatisfy((miss) => miss > 0 && miss < 0.01 * Math.abs(plain - finer));
  });
});

test.skipIf(lacksCompiler())(
  'on a large lattice, the stages of `equations` share a pass, each at its own time',
  async () => {
    const k = (2 * Math.PI) / 16;
    const run = await testRun({
      mesh: { size: [2048, 960], length: [2048, 960] },
      initial: [{ type: 'expression', set: { u: `sin(${k} * (x + y))` } }],
      methods: [
        { type: 'equations', let: { flux: 'time * u' }, rates: { u: 'laplacian(flux)', v: 'cos(time)' }, dt: 0.05 },
      ],
      stop: { time: 1 },
      outputs: [{ type: 'means' }, { type: 'checkpoint', schedule: {}, atEnd: false }],
    });
    const { u_variance, v_mean } = rowsOf(run, 'means.csv')[1];
    expect(u_variance).toBeCloseTo(Math.exp(-8 * Math.sin(k / 2) ** 2) / 2, 8);
    expect(v_mean).toBeCloseTo(Math.sin(1), 8);
  },
);

test.skipIf(lacksCompiler())('a residual is reported at its own cycle, though the pass goes on', async () => {
  const warned = async (lookahead: number) =>
    (await testRun(tall({ dt: 0.04, lookahead }, MATTER), { threads: 1 })).warnings.filter((each) =>
      each.includes('residual'),
    );
  const plain = await warned(1);
  expect(plain).toHaveLength(1);
  expect(await warned(8)).toEqual(plain);
});

test('a Friedmann universe above order 2 refuses it', async () => {
  await expect(testRun(tall({ order: 4 }))).rejects.toThrow('lookahead: Steps cannot share a pass');
});

describe.for(['symplectic', 'runge-kutta'])('threads that outnumber the planes, with %s,', (type) => {
  const thin = (backend: string) =>
    quartic({
      backend,
      mesh: { size: [8, 300, 4], length: [12, 300, 8] },
      initial: ROUGH,
      methods: [{ type, dt: 0.01 }],
      stop: { cycle: 5 },
      outputs: ['energy', { type: 'expression', columns: { one: '1 + 0 * phi', position: 'y' } }],
    });

  test.for(BACKENDS.filter(({ name }) => name !== 'gpu'))(
    'share them with the same bits, on $name',
    async ({ name }) => {
      const [one, seven] = [await testRun(thin(name), { threads: 1 }), await testRun(thin(name), { threads: 7 })];
      expect([bitsOf(seven), seven.table('energy.csv')]).toEqual([bitsOf(one), one.table('energy.csv')]);
      expect(seven.table('expression.csv')[1]).toMatchObject({ one: 1, position: 150 });
    },
  );

  test.skipIf(lacksMpi())('and on two ranks', async () => {
    const cwd = folderWith(thin('js'));
    await succeed(startRanks(2, ['run', 'config.yaml', '--out', 'two', '--threads', '3'], { cwd }).done);
    expect(readTable(cwd, 'two/energy.csv')).toEqual((await testRun(thin('js'), { threads: 1 })).table('energy.csv'));
  });
});
