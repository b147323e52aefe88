import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineMethod, expr, Fields, Kernels, testRun } from 'viola-sim';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { globals } from 'webgpu';
import { folderWith, readTable, ROOT, scratchFolder, succeed, viola } from './support/command.js';
import { BACKENDS, GPU_METHODS } from './support/gpu.js';
import { largestDifference, quartic, ROUGH, rowsOf, valuesOf } from './support/models.js';

afterEach(() => vi.restoreAllMocks());

const logOf = (run) => readFileSync(join(run.folder, 'run.log'), 'utf8');

/** A method with the field u. `make` returns its `advance`. */
const probe = (make, inject = {}) =>
  defineMethod({
    type: 'probe',
    inject: { kernels: Kernels, ...inject },
    fields: () => ({ provides: ['u'] }),
    create: (_, services) => ({ timeStep: () => 1, advance: make(services) }),
  });
const LINE = {
  mesh: { size: [8], length: 8 },
  initial: [{ type: 'expression', set: { u: 'x' } }],
  methods: ['probe'],
  stop: { cycle: 1 },
};

describe.for(BACKENDS)('on $name', ({ name, backend }) => {
  test("the manual's wave equation turns a standing wave at the lattice's frequency", async () => {
    const [source] = /(?<=```js\n)import[^]*?(?=```)/.exec(readFileSync(join(ROOT, 'docs/kernels.md'), 'utf8'))!;
    const plugin = join(scratchFolder(), 'wave.js');
    writeFileSync(plugin, source);
    const run = await testRun({
      plugins: [plugin],
      backend,
      mesh: { size: [16, 6], length: [8, 3], boundary: { x: 'fixed' } },
      initial: [{ type: 'expression', set: { u: 'sin(pi * x / 8)' } }],
      methods: ['wave'],
      stop: { cycle: 40 },
    });
    // sin(ω·dt/2) = (dt/Δ)·sin(kΔ/2)
    const turned = Math.cos(40 * 2 * Math.asin(0.25 * Math.sin(Math.PI / 32)));
    const exact = valuesOf(run, 'u').map((_, site) => turned * Math.sin((Math.PI * ((site % 16) + 0.5)) / 16));
    expect(largestDifference(valuesOf(run, 'u'), exact)).toBeLessThan(1e-12);
    expect(logOf(run)).not.toContain('sweeps on the host');
    expect(JSON.parse(readFileSync(join(run.folder, 'run.json'), 'utf8')).backend).toBe(name);
  });

  test("a loop's numbers follow its results, until they end the batch, and its closing stage is swept on demand", async () => {
    let [taken, numbers] = [0, {}];
    const method = probe(({ kernels }) => {
      const loop = kernels.compileLoop({
        numbers: { total: 0, owed: 0 },
        parameters: ['factor'],
        before: [{ twice: '2 * factor' }],
        stages: [{ assign: { u: 'twice * (u + owed)' } }, { maxima: { top: 'u' }, means: { mean: 'u' } }],
        after: [{ total: 'total + mean', owed: 1 }],
        until: 'abs(top - 1e30) + (top - 1e30)',
        closing: { assign: { u: 'u + owed' }, clears: ['owed'] },
      });
      return async () => {
        taken = await loop.run(Array.from({ length: 50 }, () => ({ factor: 500 })));
        numbers = { ...loop.numbers };
      };
    });
    const run = await testRun({ ...LINE, backend }, { plugins: [method] });
    const after = (first: number, sweeps: number) => 1e3 ** sweeps * first + (1e3 ** sweeps - 1e3) / 999;
    const total = Array.from({ length: 10 }, (_, sweep) => after(4, sweep + 1)).reduce((sum, mean) => sum + mean);
    expect(taken).toBe(10);
    expect(numbers).toEqual({ owed: 1, total: expect.toSatisfy((found) => Math.abs(found / total - 1) < 1e-13) });
    valuesOf(run, 'u').forEach((value, site) => expect(value / after(site + 0.5, 10)).toBeCloseTo(1, 13));
  });
});

describe.each(GPU_METHODS.slice(0, 1))('with backend: gpu on $adapter', ({ adapter }) => {
  const backend = { type: 'gpu', adapter };

  test('heat, cg and derived fields follow the CPU, and none sweeps on the host', async () => {
    const config = {
      mesh: { size: [10, 7, 6], length: 1, boundary: { x: { type: 'fixed', value: 'y * time' }, z: 'reflecting' } },
      derived: { bend: 'laplacian(potential) - temperature' },
      initial: [{ type: 'expression', set: { temperature: 'sin(5 * x) * cos(2 * pi * y) + z' } }],
      methods: ['heat', { type: 'poisson', source: 'temperature', solver: { type: 'cg', tolerance: 1e-12 } }],
      stop: { cycle: 2 },
      outputs: [
        { type: 'means', fields: ['bend'] },
        { type: 'histogram', fields: ['bend'] },
      ],
    };
    const [cpu, gpu] = [await testRun(config), await testRun({ ...config, backend })];
    for (const name of ['temperature', 'potential'])
      expect(largestDifference(valuesOf(gpu, name), valuesOf(cpu, name))).toBeLessThan(1e-11);
    expect(rowsOf(gpu, 'means.csv').at(-1)!.bend_variance).toBeLessThan(1e-20);
    expect(logOf(gpu)).not.toContain('sweeps on the host');
  });

  test('the example package follows the CPU', async () => {
    const set = ['mesh={ size: [24, 24], length: 12 }', 'initial.0.radius=4', 'stop.time=1'];
    const example = join(ROOT, 'examples/allen-cahn/config.yaml');
    const [cpu, gpu] = [
      await testRun(example, { set }),
      await testRun(example, { set: [...set, `backend=${JSON.stringify(backend)}`] }),
    ];
    expect(largestDifference(valuesOf(gpu, 'u'), valuesOf(cpu, 'u'))).toBeLessThan(1e-12);
    expect(logOf(gpu)).toContain('GPU memory');
    expect(logOf(gpu)).not.toContain('sweeps on the host');
  });

  test('a sub-step is one dispatch over the fields, which reads one buffer of each bank and writes another', async () => {
    const { GPUDevice, GPUComputePassEncoder, GPUCommandEncoder } = globals as any;
    const groups = vi.spyOn(GPUDevice.prototype, 'createBindGroup');
    const bound = vi.spyOn(GPUComputePassEncoder.prototype, 'setBindGroup');
    const copies = vi.spyOn(GPUCommandEncoder.prototype, 'copyBufferToBuffer');
    const bankBytes = 2 * 12 * 10 * 8 * 8;
    async function passes(cycles: number) {
      for (const spy of [bound, copies]) spy.mockClear();
      await testRun(quartic({ backend, initial: ROUGH, stop: { cycle: cycles } }));
      const entriesOf = (group) =>
        (groups.mock.calls[groups.mock.results.findIndex(({ value }) => value === group)][0] as any).entries;
      const banks = bound.mock.calls
        .flatMap(([, group]) => entriesOf(group))
        .filter(({ resource }) => resource.buffer.size === bankBytes);
      return banks.length + copies.mock.calls.filter((call) => (call[4] as number) > 1000).length;
    }
    // No check of health or of the sizes falls between these cycles.
    expect(((await passes(31)) - (await passes(21))) / 10).toBe(4);
  });

  test.for([
    [
      'wants its means at once',
      ({ kernels }) => {
        const kernel = kernels.compile({ assign: { u: '2 * u' }, means: ['u'] });
        return () => void kernel.run();
      },
      {},
      'results at once',
    ],
    [
      'looks at the arrays',
      ({ kernels }) => {
        const kernel = kernels.compile({ assign: { u: expr.multiply(2, expr.field('u')) } });
        return () => void kernel.run();
      },
      { fields: Fields },
      'injects Fields',
    ],
  ] as const)('a method that %s runs on the host, and the log says so', async ([, make, inject, reason]) => {
    const run = await testRun({ ...LINE, backend }, { plugins: [probe(make, inject)] });
    expect(valuesOf(run, 'u')).toEqual([1, 3, 5, 7, 9, 11, 13, 15]);
    expect(logOf(run)).toMatch(new RegExp(`probe.* sweeps on the host.*${reason}`));
  });
});

test.for([
  [({ kernels }) => kernels.select('gpu'), /takes auto, native or js, and not "gpu"/],
  [({ kernels }) => kernels.compile({ stages: [{ asign: {} }] }), /Did you mean "assign"/],
  [({ kernels }) => kernels.compile({ stages: [], assign: { u: 1 } }), /"assign" belongs in a stage/],
  [({ kernels }) => kernels.compile({ let: { u: 1 }, assign: { u: 2 } }), /both "let" and "assign"/],
  [({ kernels }) => kernels.compile({ means: { m: 'u' }, maxima: { m: 'u' } }), /two results named "m"/],
] as const)('a slip in a program is named, in case %#', async ([make, message]) => {
  await expect(testRun(LINE, { plugins: [probe(make)] })).rejects.toThrow(message);
});

test("a method's back end must agree with the run's", async () => {
  const config = quartic({ backend: 'js', methods: [{ type: 'symplectic', dt: 0.01, backend: 'native' }] });
  await expect(testRun(config)).rejects.toThrow(/methods\.0\.backend.*the run has "backend: js"/);
});

test('poisson can be added at a restart', async () => {
  const cwd = folderWith({
    mesh: { size: [16], length: 1 },
    initial: [{ type: 'expression', set: { temperature: 'sin(2 * pi * x)' } }],
    methods: ['heat'],
    stop: { cycle: 2 },
  });
  await succeed(viola(['run', 'config.yaml', '--out', 'out'], { cwd }));
  const sets = ['stop.cycle=3', 'methods=[heat, { type: poisson, source: temperature }]', 'outputs=[means]'];
  await succeed(viola(['resume', 'out', ...sets.flatMap((set) => ['--set', set])], { cwd }));
  const { potential_variance: potential, temperature_variance: source } = readTable(cwd, 'out/means.csv').at(-1)!;
  expect(Math.sqrt(source / potential)).toBeCloseTo((32 * Math.sin(Math.PI / 16)) ** 2, 7);
});
