import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import type { TestRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { expectRatio, firstTable, modeMean, still, total } from './support/analysis.js';
import { scratchFolder } from './support/command.js';
import { bitsOf, largestDifference, valuesOf } from './support/models.js';

const { PI, sqrt, exp } = Math;

function vacuum(options: object, rest: object = {}) {
  const mesh = { size: [32, 32, 32], length: 16 };
  return still({ mesh, initial: [{ type: 'vacuum', ...options }], outputs: [{ type: 'spectra' }], ...rest });
}

/** Three standard errors of a mean of |X|² over these shells' modes, half of which are conjugates. */
const scatter = (rows: Record<string, any>[]) => 3 * sqrt(2 / total(rows, 'modes'));

describe('one seed', () => {
  test.each([[[1, 1, 1]], [[1, 1]], [[1]]])('gives the same long waves at every resolution: %j', async (shape) => {
    // Every third site of the finer lattice lies on one of the coarser.
    const [coarse, fine] = await Promise.all(
      [7, 21].map((side) =>
        testRun(vacuum({ seed: 9, cutoff: 3.4 }, { mesh: { size: shape.map(() => side), length: 2 * PI } })),
      ),
    );
    for (const name of ['phi', 'phi_momentum']) {
      const [values, same] = [valuesOf(coarse, name), [] as number[]];
      const finer = (index: number, axis: number) => (axis < shape.length ? 3 * index + 1 : 0);
      coarse
        .field(name)
        .forEach((_, iz, iy, ix) => same.push(fine.field(name).get(finer(iz, 2), finer(iy, 1), finer(ix, 0))));
      expect(Math.max(...values)).toBeGreaterThan(0.05);
      expect(largestDifference(values, same)).toBeLessThan(1e-13);
    }
  });

  test('gives the same shells on even lattices, with no cutoff', async () => {
    const [coarse, fine] = await Promise.all(
      [8, 12].map((side) => firstTable(vacuum({}, { mesh: { size: [side, side, side], length: 5 } }))),
    );
    for (const shell of [0, 1, 2]) expectRatio(fine[shell].variance, coarse[shell].variance);
  });

  test('differs from another, and does not depend on the threads', async () => {
    const bits = async (seed: number, threads: number) =>
      bitsOf(
        await testRun(vacuum({ seed, method: 'convolution' }, { mesh: { size: [8, 6, 10], length: 4 } }), { threads }),
        ['phi', 'phi_momentum'],
      );
    expect(await bits(1, 3)).toBe(await bits(1, 1));
    expect(await bits(2, 1)).not.toBe(await bits(1, 1));
  });
});

// With one seed, two vacua differ only by each mode's amplitude. On a thin box the first shell has one wavenumber.
describe('against the plain vacuum', () => {
  const thin = { size: [64, 16, 16], length: [32, 8, 8] };
  const ratios = async (options: object, rest: object) => {
    const [plain, other] = await Promise.all([{}, options].map((each) => firstTable(vacuum(each, rest))));
    return other.map((row, shell) => ({ k: row.k, ratio: row.variance / plain[shell].variance }));
  };

  test('deSitter takes 9a²H²/4 from ω²', async () => {
    const model = { expansion: { type: 'power-law', w: -1, hubble: 0.5, scaleFactor: 2 } };
    const [{ k, ratio }] = await ratios({ deSitter: true }, { mesh: thin, model });
    expectRatio(ratio, sqrt((k * k + 4) / (k * k + 4 - 2.25)));
  });

  test('the convolution has the factor exp(−2k²/k_c²)', async () => {
    const shells = await ratios({ method: 'convolution' }, { mesh: thin, model: { potential: '8 * phi^2' } });
    for (const { k, ratio } of shells.slice(0, 3)) expectRatio(ratio, exp((-2 * k * k) / PI ** 2), 1e-3);
    // A shell's modes differ in k, which these ratios of sums blur.
    for (const { k, ratio } of shells.slice(3, 20)) expectRatio(ratio, exp((-2 * k * k) / PI ** 2), 0.02);
  });

  test('the convolution gives the velocity the same factor', async () => {
    const rest = {
      mesh: thin,
      model: { potential: '8 * phi^2' },
      outputs: [{ type: 'spectra', fields: ['phi_momentum'] }],
    };
    const [, , { k, ratio }] = await ratios({ method: 'convolution' }, rest);
    expectRatio(ratio, exp((-2 * k * k) / PI ** 2), 1e-3);
  });
});

test('modes with ω² ≤ 0 start with ω = k, and a warning', async () => {
  const mesh = { size: [16, 2, 2], length: [16, 2, 2] };
  const [tachyonic, massless] = await Promise.all(
    ['-phi^2 / 2', '0'].map((potential) => testRun(vacuum({}, { mesh, model: { potential } }))),
  );
  expect(tachyonic.warnings.join()).toContain('phi has ω² ≤ 0 for k up to 1');
  expectRatio(...([tachyonic, massless].map((run) => run.table('spectra.csv')[1].variance) as [number, number]));
});

test.each(['modes', 'convolution'])('a shell at which ω² changes sign stays bounded: %s', async (method) => {
  const variance = async (length: number) => {
    const rest = { mesh: { size: [8, 8, 8], length }, model: { potential: '-phi^2 / 2' } };
    return total(await firstTable(vacuum({ method }, rest)), 'variance');
  };
  const usual = await variance(12);
  for (const share of [-1e-2, -1e-4, -1e-8, -1e-15, 0, 1e-8])
    expectRatio(await variance(4 * PI * (1 + share)), usual, 0.5);
});

test('ω is never below k/4', async () => {
  const mesh = { size: [16, 2, 2], length: [2 * PI, 1, 1] };
  const [edge, massless] = await Promise.all(
    ['-0.499999 * phi^2', '0'].map((potential) => firstTable(vacuum({}, { mesh, model: { potential } }))),
  );
  expectRatio(edge[0].variance, 4 * massless[0].variance);
});

describe('fields whose masses mix', () => {
  // An orthogonal matrix: its rows are the mass eigenstates.
  const STATES = ['(a + 2 * b + 2 * c) / 3', '(2 * a + b - 2 * c) / 3', '(2 * a - 2 * b + c) / 3'];
  const ROWS = [
    [1, 2, 2],
    [2, 1, -2],
    [2, -2, 1],
  ];
  const NAMES = ['a', 'b', 'c'];
  const MASSES = [0.5, 9, -2];
  const potentialOf = (states: string[], masses = MASSES) =>
    states.map((state, index) => `${masses[index]} / 2 * (${state})^2`).join(' + ');
  const start = (potential: string, initial: object[], expansion: unknown = 'none') =>
    testRun(
      still({
        mesh: { size: [6, 4, 4], length: 7 },
        model: { fields: { a: {}, b: {}, c: {} }, potential, expansion },
        initial,
      }),
      { threads: 1 },
    );
  const rotated = (run: TestRun, state: number, suffix: string) => {
    const [a, b, c] = NAMES.map((name) => valuesOf(run, name + suffix));
    return a.map((_, site) => (ROWS[state][0] * a[site] + ROWS[state][1] * b[site] + ROWS[state][2] * c[site]) / 3);
  };
  const DE_SITTER = { type: 'power-law', w: -1, hubble: 0.3, scaleFactor: 2 };

  // Where all masses are equal, a direction in field space is a plain field of that mass.
  test.for([
    [[{ type: 'vacuum' }]],
    [[{ type: 'vacuum', method: 'convolution' }]],
    [[{ type: 'vacuum', deSitter: true, cutoff: 2 }]],
    [[{ type: 'vacuum', spectrum: 'k^2' }]],
    [[{ type: 'vacuum', spectrum: '1 / k', quantity: 'occupation' }]],
    [[{ type: 'vacuum' }, { type: 'linear-evolution', time: 0.2, dt: 0.01 }]],
  ])('each eigenstate starts as a field of its mass does: %j', async ([initial]) => {
    const mixed = await start(potentialOf(STATES), initial, DE_SITTER);
    for (const [state, mass] of MASSES.entries()) {
      const plain = await start(potentialOf(NAMES, [mass, mass, mass]), initial, DE_SITTER);
      for (const suffix of ['', '_momentum']) {
        const wanted = rotated(plain, state, suffix);
        expect(largestDifference(rotated(mixed, state, suffix), wanted) / Math.max(...wanted)).toBeLessThan(1e-12);
      }
    }
  });

  test('a selection of fields gets its part of the same vacuum, and the warning names the state', async () => {
    const all = await start(potentialOf(STATES), [{ type: 'vacuum' }]);
    const some = await start(potentialOf(STATES), [{ type: 'vacuum', fields: ['b'] }]);
    expect(largestDifference(valuesOf(some, 'b'), valuesOf(all, 'b'))).toBeLessThan(1e-14);
    expect(new Set(valuesOf(some, 'a'))).toEqual(new Set([0]));
    expect(all.warnings.join()).toMatch(
      /eigenstate -?0\.6667·a [−+] 0\.6667·b [−+] 0\.3333·c has ω² ≤ 0 for k up to 1\.41/,
    );
  });

  test('a Goldstone mode has the variance of a massless field, at any angle around its valley', async () => {
    // ⟨f²⟩ = Σ (ω∗/f∗)²/(2k𝒱) over the modes, with k = n·2π/L.
    const [side, length] = [24, 150];
    const numbers = Array.from({ length: side }, (_, index) => index - side / 2);
    const sizes = numbers.flatMap((x) => numbers.flatMap((y) => numbers.map((z) => Math.hypot(x, y, z))));
    const wanted = sizes.reduce((sum, n) => sum + (n > 0 ? 1e-6 / (4 * PI * n * length ** 2) : 0), 0);
    for (const angle of [0, PI / 4, 2]) {
      const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
      const [row] = await firstTable(
        still({
          mesh: { size: [side, side, side], length },
          model: {
            units: { frequency: 1e-3 },
            fields: { a: { value: cosine }, b: { value: sine } },
            potential: '1e-6 / 4 * (a^2 + b^2 - 1)^2',
          },
          derived: { goldstone: `b * (${cosine}) - a * ${sine}` },
          initial: ['vacuum'],
          outputs: [{ type: 'means', fields: ['goldstone'] }],
        }),
      );
      // One draw scatters by 1.4%.
      expectRatio(row.goldstone_variance, wanted, 0.045);
    }
  });

  test('a field that mixes with no other keeps its bits', async () => {
    const [alone, beside] = await Promise.all(
      ['b^2', 'b^2 + (a - 2 * c)^2'].map((potential) => start(potential, [{ type: 'vacuum' }])),
    );
    expect(bitsOf(beside, ['b', 'b_momentum'])).toBe(bitsOf(alone, ['b', 'b_momentum']));
  });
});

describe("a user's spectrum", () => {
  test.each([[[32, 32, 32]], [[180, 180]], [[32000]]])('is the power that spectra.csv shows: %j', async (size) => {
    const all = await firstTable(
      vacuum({ spectrum: `0.01 * k^${size.length}` }, { mesh: { size, length: size[0] / 2 } }),
    );
    // Beyond the Nyquist wavenumber the shells are not whole.
    const rows = all.filter(({ k }) => k < 6);
    expectRatio(
      modeMean(rows, ({ k, power }) => power / k ** size.length),
      0.01,
      scatter(rows),
    );
  });

  test('can be the occupation', async () => {
    const rows = await firstTable(
      vacuum({ spectrum: '3 * k', quantity: 'occupation' }, { model: { potential: '800 * phi^2' } }),
    );
    expectRatio(
      modeMean(rows, ({ k, occupation }) => occupation / k),
      3,
      scatter(rows),
    );
  });

  const values = async (options: object) =>
    valuesOf(await testRun(vacuum(options, { mesh: { size: [8, 8, 8], length: 6 } })), 'phi');
  const fileWith = (content: string | Buffer, columns?: unknown[]) => {
    const file = join(scratchFolder(), 'power.txt');
    writeFileSync(file, content);
    return { spectrum: { file, ...(columns && { columns }) } };
  };

  test('as a list is a power law between its rows, and zero beyond them', async () => {
    const listed = await values({
      spectrum: [
        [0.5, 0.25],
        [2, 4],
        [3, 9],
      ],
    });
    expect(largestDifference(listed, await values({ spectrum: 'k^2', cutoff: 3 }))).toBeLessThan(1e-13);
  });

  test.each([
    ['spaces and comments', '# k P\n0.5 0.25\n\n3\t9 # last\n'],
    ['a CSV file from Windows', '\uFEFFk,power\r\n"0.5","0.25"\r\n3,9\r\n,\r\n'],
    ['UTF-16', Buffer.from('\uFEFFk;power\n0.5;0.25\n3;9', 'utf16le')],
    ['a title, and k named second', 'My spectrum\npower,k\n0.25,0.5\n9,3\n'],
    ["Fortran's exponents", '5.0D-01 2.5D-01\n3.0E0 9.0E0\n'],
    ['a further column', '0.5 0.25 0.01\n3 9 0.2\n'],
    ['names in a comment', '# error k [1/Mpc] P(k)\n0.01 0.5 0.25\n0.2 3 9\n'],
    ['a sentence in a comment', '# power against k\n0.5 0.25 0.01\n3 9 0.2\n'],
    ['an index, units and notes', ',k,power,note\n,1/m,-,\n0,0.5,0.25,"rough, at best"\n1,3,9,\n'],
    ['an empty cell between tabs', 'k\tnote\tpower\n0.5\t\t0.25\n3\tlast row\t9\n'],
    ['the columns of spectra.csv', 'cycle,time,field,k,modes,variance,power\n0,0,phi,0.5,6,1,0.25\n0,0,phi,3,8,2,9\n'],
    ['columns chosen by name and number', 'q,k,power\n0.5,1,0.25\n3,2,9\n', ['q', 3]],
  ])('is read from a file with %s', async (_, content, ...[columns]) => {
    expect(await values(fileWith(content, columns))).toEqual(
      await values({
        spectrum: [
          [0.5, 0.25],
          [3, 9],
        ],
      }),
    );
  });

  test.each([
    ['0,5;0,25\n3;9\n', /power\.txt:1: .*decimal points/],
    ['1 2\n2 3 4\n', /power\.txt:2: .*two numbers/],
    ['k,P\nNaN,1\n2,3\n3,4\n', /power\.txt:2: .*two numbers/],
    ['1,1\n#N/A,1\n2,3\n', /power\.txt:2: .*two numbers/],
    ['0,5 0,25\n3 9\n', /power\.txt:1: .*decimal points/],
    ['1 2 3\n2 4\n', /power\.txt:2: .*columns 1 and 2 of 3/],
    ['k,power,error\n1,,0.1\n2,,0.1\n', /power\.txt:2: .*columns "k" and "power"/],
    ['2 1\n1 1\n', /power\.txt:2: .*rise/],
    ['1 1\n2 -1\n', /power\.txt:2: .*negative/],
    ['k P\n1 1\n', /at least two rows/],
  ])('is refused from %j', async (content, message) => {
    await expect(values(fileWith(content))).rejects.toThrow(message);
  });

  test.each(['1 0.5 0.25\n2 3 9\n', 'k,early,late\n1,1,2\n3,9,8\n'])(
    'warns of a choice of columns in %j',
    async (text) => {
      const run = await testRun(vacuum(fileWith(text), { mesh: { size: [4, 4, 4], length: 6 } }));
      expect(run.warnings.join()).toMatch(/power\.txt has 3 columns: k is read from .* "columns"/);
      await expect(values(fileWith(text, [1, 4]))).rejects.toThrow(/spectrum\.columns\.1: The table has 3 columns/);
    },
  );

  test('is refused where it is negative, or where it misses the lattice', async () => {
    await expect(values({ spectrum: '2 - k' })).rejects.toThrow(/initial\.0\.spectrum: This is negative/);
    await expect(
      values({
        spectrum: [
          [100, 1],
          [200, 1],
        ],
      }),
    ).rejects.toThrow(/initial\.0\.spectrum: .*no mode would be filled/);
  });
});
