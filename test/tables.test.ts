import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expr, testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { expectRatio, firstTable, JS_STEP, still } from './support/analysis.js';
import { BACKENDS } from './support/backends.js';
import { folderWith, scratchFolder, succeed, viola } from './support/command.js';
import { bitsOf, rowsOf } from './support/models.js';
import { lacksCompiler } from './support/parts.js';
import { onSites, valuesOnSites } from './support/sites.js';

const spread = (count: number, from: number, to: number) =>
  Array.from({ length: count }, (_, index) => from + ((to - from) * index) / (count - 1));
const tabulate = (knots: number[], of: (x: number) => number) => ({ table: knots.map((x) => [x, of(x)]) });
const unevenly = (knots: number[]) => knots.map((x) => x + 0.3 * Math.sin((Math.PI * x) / 2));

describe.for([
  ['js', 64],
  ['native', 64],
  ['native', 32],
] as const)('on the %s back end, in %i bits', ([backend, precision]) => {
  /** The table's value and its first two derivatives, by order and site. */
  async function derivatives(table: object, points: number[]) {
    let results!: number[][];
    const use = (services: any) => {
      services.kernels.select(backend);
      const value = services.formulas.parse('T(a)');
      const slope = expr.differentiate(value, 'a');
      results = valuesOnSites(services, [value, slope, expr.differentiate(slope, 'a')]);
      // Or the points outside would end the run at its last output.
      services.kernels.compile({ assign: { a: expr.constant(0) } }).run();
    };
    await onSites(
      points.map((a) => [a]),
      precision,
      use,
      { functions: { 'T(x)': table } },
    );
    return results;
  }

  test('a cubic comes back exactly, with its derivatives, and NaN outside the table', async ({ skip }) => {
    skip(backend === 'native' && lacksCompiler());
    const exact = [(x) => x ** 3 - x * x + 2 * x, (x) => 3 * x * x - 2 * x + 2, (x) => 6 * x - 2];
    const points = [...spread(17, -2, 2), 2 ** -40];
    for (const knots of [spread(9, -2, 2), unevenly(spread(12, -2, 2))]) {
      const results = await derivatives(tabulate(knots, exact[0]), [...points, 2.001, -2.001]);
      for (const [order, values] of results.entries()) {
        for (const [site, x] of points.entries())
          expect(values[site]).toBeCloseTo(exact[order](x), precision === 32 ? 4 : 11);
        expect(values.slice(-2)).toEqual([NaN, NaN]);
      }
      if (knots.includes(0)) expectRatio(results[0][17], 2 ** -39, 1e-6);
    }
  });

  test.skipIf(precision === 32)('the error of a value is of fourth order, up to the ends', async ({ skip }) => {
    skip(backend === 'native' && lacksCompiler());
    const points = spread(801, -2, 2);
    const errors: number[] = [];
    for (const count of [41, 81]) {
      const [values] = await derivatives(tabulate(unevenly(spread(count, -2, 2)), Math.exp), points);
      errors.push(Math.max(...points.map((x, site) => Math.abs(values[site] - Math.exp(x)))));
    }
    expect(errors[1]).toBeLessThan(2e-7);
    expect(Math.log2(errors[0] / errors[1])).toBeCloseTo(4, 0);
  });
});

test('two rows give their line, and three their parabola', async () => {
  const functions = { 'L(x)': tabulate([1, 3], (x) => 2 * x + 1), 'P(x)': tabulate([0, 1, 4], (x) => x * x - x) };
  const columns = { line: 'L(phi)', parabola: 'P(phi)' };
  const [row] = await firstTable(still({ functions, set: { phi: '2.5' }, outputs: [{ type: 'expression', columns }] }));
  expectRatio(row.line, 6);
  expectRatio(row.parabola, 3.75);
});

/** A pendulum whose potential, in these units, is too small for 32 bits. */
const pendulum = (knots: number[] | undefined, method: object, rest: Record<string, any> = {}) => ({
  functions: knots && {
    'V(phi)': tabulate(
      knots.map((x) => 1e-9 * x),
      (phi) => 1e-58 * (1 - Math.cos(1e9 * phi)),
    ),
  },
  mesh: { size: [8], length: 10, precision: rest.precision ?? 64 },
  model: {
    units: { field: 1e-9, frequency: 1e-20 },
    expansion: 'none',
    fields: { phi: { velocity: rest.velocity ?? 0 } },
    potential: knots ? 'V(phi)' : '1e-58 * (1 - cos(1e9 * phi))',
  },
  initial: [{ type: 'expression', set: { phi: '1 + sin(pi * x / 5) / 2' } }],
  methods: [{ ...method, dt: 0.02 }],
  stop: { time: 5 },
  outputs: ['means', 'energy'],
});

describe.for(BACKENDS)('on $name', ({ method }) => {
  test("a potential tabulated at 1,000 points follows its formula's run", async () => {
    const last = async (config: object) => {
      const run = await testRun(config, { threads: 1 });
      return { ...rowsOf(run, 'means.csv').at(-1)!, ...rowsOf(run, 'energy.csv').at(-1)! };
    };
    const formula = await last(pendulum(undefined, JS_STEP));
    const knots = spread(1000, -2, 2);
    for (const [table, precision, tolerance] of [
      [knots, 64, 1e-8],
      [unevenly(knots), 32, 1e-4],
    ] as const) {
      const found = await last(pendulum(table, method, { precision }));
      for (const column of ['phi_mean', 'phi_variance', 'potential_total'])
        expectRatio(found[column], formula[column], tolerance);
    }
  });

  test('a field that leaves the table ends the run, with its name', async () => {
    await expect(testRun(pendulum(spread(20, -2, 2), method, { velocity: 2e-29 }))).rejects.toThrow(
      /^An argument (probably )?lies outside the table V\(phi\), which covers -2e-9 to 2e-9/,
    );
  });
});

describe('an argument outside the table', () => {
  const functions = { 'T(u)': tabulate(spread(5, 0, 1), (x) => 2 * x), 'S(u)': tabulate([0, 9], (x) => x) };
  const measuring = (formula: string, rest: object = {}) =>
    firstTable(
      still({
        functions,
        methods: [{ ...JS_STEP, dt: 0.25 }],
        stop: { time: 2 },
        outputs: [{ type: 'expression', columns: { result: formula }, schedule: { time: { every: 0.5 } } }],
        ...rest,
      }),
    );

  test('ends the run though only an output uses it', async () => {
    await expect(measuring('S(time) + T(time + phi)')).rejects.toThrow(
      /outside the table T\(u\), which covers 0 to 1: above it, at 100% of the sites. The run ends at time 1.5/,
    );
  });

  test('is refused at the start where it can be', async () => {
    await expect(measuring('T(1 - x / 3)')).rejects.toThrow(
      /T\(u\).*below it, at 50% of the sites. The run cannot start/,
    );
    await expect(measuring('T(1.5)')).rejects.toThrow(/columns.result: .*1.5 lies outside the table T\(u\)/);
    await expect(measuring('phi', { set: { phi: 'T(x)' } })).rejects.toThrow(/set.phi: .* outside the table T\(u\)/);
  });

  test('does no harm in a branch that is not taken, nor after an initial formula has been applied', async () => {
    const initial = [{ type: 'expression', set: { phi: 'T(phi + 0.75)' } }];
    const rows = await measuring('time <= 1 ? T(time) : T(min(time, 1)) + 1', { initial });
    expect(rows.map(({ result }) => +result.toFixed(12))).toEqual([0, 1, 2, 3, 3]);
  });
});

test('worker threads draw a spectrum from a table as one thread does', async () => {
  const config = still({
    functions: { 'P(k)': tabulate(spread(30, 0, 20), (k) => 1e-6 / (1 + k)) },
    initial: [{ type: 'vacuum', spectrum: 'P(k)' }],
  });
  expect(bitsOf(await testRun(config, { threads: 2 }), ['phi'])).toEqual(
    bitsOf(await testRun(config, { threads: 1 }), ['phi']),
  );
});

describe('a file', () => {
  const file = join(scratchFolder(), 'v.csv');
  const read = async (text: string, columns?: unknown[]) => {
    writeFileSync(file, text);
    const outputs = [{ type: 'expression', columns: { result: 'V(1.5)' } }];
    return (await firstTable(still({ functions: { 'V(phi)': { table: file, columns } }, outputs })))[0].result;
  };

  test.for([
    ['0 0.5\n1 1.5\n2 4.5\n'],
    ['\uFEFFA potential\r\n\r\n"phi","V"\r\n0,0.5\r\n1,1.5\r\n2,4.5\r\n'],
    ['phi;V\n0;0,5\n1;1,5\n2;4,5\n'],
    [',phi,V\n0,0,0.5\n1,1,1.5\n2,2,4.5\n'],
    ['# dV V phi\n0 5.d-1 0\n2 1.5 1\n4 4.5 2\n'],
    ['V\tphi\n4.5\t2\n1.5\t1\n0.5\t0\n'],
    ['a,b,c\n0,7,0.5\n1,7,1.5\n2,7,4.5\n', ['a', 3]],
  ] as const)('is read from %j', async ([text, columns]) =>
    expectRatio(await read(text, columns && [...columns]), 2.75),
  );

  test.for([
    ['0 1\n2 1\n1 1\n', /v\.csv:3: .*not sorted by phi: 1 follows 2/],
    ['0 1\n1 1\n1 2\n2 1\n', /v\.csv:3: .*phi = 1 stands in two rows/],
    ['phi,V\n0,1\n1,\n2,1\n', /v\.csv:3: .*no gaps/],
    ['0 1\n1 nan\n2 1\n', /v\.csv:2: .*no gaps/],
    ['0 1\n1 1e999\n2 1\n', /v\.csv:2: .*too large/],
    ['0;1,500\n1;2,250\n2;3,125\n', /v\.csv:1: .*decimal points/],
    ['0 0 1\n1 1 2\n2 2 3\n', /has 3 columns: .* "columns"/],
    ['t,phi\n0,0\n1,1\n2,2\n', /phi is read from column "phi", .* "columns"/],
    ['phi,V\n0,1\n', /functions\.V\(phi\): A table needs at least two rows/],
  ] as const)('is refused as %j', ([text, message]) => expect(read(text)).rejects.toThrow(message));

  test('is stored with the run, which resumes to the same bits without it and refuses another', async () => {
    const { functions, ...config } = pendulum(spread(50, -2, 2), JS_STEP);
    const outputs = [{ type: 'means', schedule: { time: { every: 1 } } }, 'checkpoint'];
    const cwd = folderWith({ ...config, functions: { 'V(phi)': { table: 'v.csv' } }, outputs });
    const rows = functions!['V(phi)'].table;
    writeFileSync(join(cwd, 'v.csv'), rows.join('\n'));
    writeFileSync(join(cwd, 'other.csv'), rows.map(([phi, value]) => [phi, 2 * value]).join('\n'));
    await succeed(viola(['run', 'config.yaml', '--out', 'whole'], { cwd }));
    await succeed(viola(['run', 'config.yaml', '--out', 'parts', '--set', 'stop.time=2'], { cwd }));
    rmSync(join(cwd, 'v.csv'));
    const resume = ['resume', 'parts', '--set', 'stop.time=5'];
    const { stderr } = await viola([...resume, '--set', 'functions.V(phi).table=other.csv'], { cwd });
    expect(stderr).toMatch(/functions\.V: This cannot change/);
    await succeed(viola(resume, { cwd }));
    const [whole, parts] = ['whole', 'parts'].map((name) => readFileSync(join(cwd, name, 'means.csv'), 'utf8'));
    expect(parts).toBe(whole);
  });
});
