// An axion that couples to a U(1) field.
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { arraysOf, lastRow, noise, runFrom, withMomenta } from './support/given.js';
import { largestDifference, rowsOf, valuesOf } from './support/models.js';

const A = ['A_x', 'A_y', 'A_z'];
const ALL = withMomenta(['f', ...A]);
const KAPPA = 1.5;
const METHODS = [
  [{ type: 'symplectic' }, 4],
  [{ type: 'symplectic', order: 4 }, 16],
  [{ type: 'runge-kutta' }, 16],
] as const;

const axion = (method: object, stop: object, model: object = {}) => ({
  mesh: { size: [4, 4, 4], length: 2 },
  model: {
    expansion: 'none',
    gauge: { A: { group: 'U1', axion: { field: 'f', scale: 1 / KAPPA } } },
    fields: { f: {} },
    potential: '0',
    ...model,
  },
  methods: [method],
  stop,
});

describe('from a rough state', async () => {
  const still = axion({ type: 'symplectic', dt: 0.01 }, { cycle: 0 });
  const start = arraysOf(await runFrom(noise(ALL, 64, 0.6), { ...still, initial: ['gauss'] }), ALL);

  describe.for([{}, { expansion: 'friedmann', time: 'cosmic', waves: true }])('with %j', (model) => {
    test.for(METHODS)(
      "%j keeps Gauss's law, and half its step divides the energy's error by %d",
      async ([method, factor]) => {
        const rows: any[] = [];
        for (const steps of [40, 80])
          rows.push(lastRow(await runFrom(start, axion({ ...method, dt: 0.5 / steps }, { time: 0.5 }, model))));
        expect(Math.abs(rows[0].residual / rows[1].residual)).toBeGreaterThan(0.9 * factor);
        expect(Math.abs(rows[1].residual)).toBeLessThan(factor === 4 ? 1e-3 : 2e-6);
        expect(rows[1].A_gauss).toBeLessThan(1e-14);
      },
    );
  });

  test.for(METHODS)('with %j, a constant added to the axion changes nothing', async ([method]) => {
    // Π holds κ·M(f·B̄), and M(B̄) along x is the mean of the eight plaquettes round a link.
    const at = (name: string, site: number, steps: number[]) =>
      start[name][steps.reduce((sum, step, axis) => sum + 4 ** axis * (((site >> (2 * axis)) + step + 4) & 3), 0)];
    const curl = (site: number, i: number) => {
      const [j, k] = [(i + 1) % 3, (i + 2) % 3];
      let sum = 0;
      for (const [along, behind, side] of [0, 1].flatMap((a) =>
        [0, -1].flatMap((b) => [1, -1].map((c) => [a, b, c])),
      )) {
        const steps = (of: number, by: number) => Object.assign([], { [i]: along, [of]: behind, [by]: side });
        sum += side * (at(A[k], site, steps(k, j)) - at(A[j], site, steps(j, k)));
      }
      return sum / 4;
    };
    const shifted = { ...start, f: start.f.map((value) => value + 3) };
    for (const [i, name] of A.entries())
      shifted[`${name}_momentum`] = start[`${name}_momentum`].map((value, site) => value + 3 * KAPPA * curl(site, i));
    const config = axion({ ...method, dt: 0.05 }, { cycle: 10 });
    const [one, other] = [await runFrom(start, config), await runFrom(shifted, config)];
    expect(largestDifference(valuesOf(one, 'A_y'), valuesOf(other, 'A_y'))).toBeLessThan(1e-14);
  });

  test('a step that is too long is reported', async () => {
    const warningsAt = async (dt: number) =>
      (await runFrom(start, axion({ type: 'symplectic', dt }, { cycle: 70 }))).warnings.join();
    expect(await warningsAt(0.01)).not.toContain('residual');
    expect(await warningsAt(0.15)).toContain('residual');
  });
});

/** G₀ + iF₀ and its derivative, by Abramowitz and Stegun's series 14.5 far out, and their equation from there in. */
function coulomb(eta: number, rho: number) {
  const far = 60;
  let [term, series, slope] = [
    [1, 0],
    [0, 0],
    [0, 0],
  ];
  for (let n = 0; n < 40; n++) {
    series = series.map((part, index) => part + term[index]);
    slope = slope.map((part, index) => part - (n * term[index]) / far);
    const [a, b] = [(2 * n + 1) * eta, eta ** 2 - n * (n + 1)].map((part) => part / ((2 * n + 2) * far));
    term = [a * term[0] - b * term[1], a * term[1] + b * term[0]];
  }
  // The constant phase arg Γ(1 + iη) is left out: both ends of a run have it.
  const [angle, rate] = [far - eta * Math.log(2 * far), 1 - eta / far];
  const turned = ([x, y]: number[]) => [
    x * Math.cos(angle) - y * Math.sin(angle),
    x * Math.sin(angle) + y * Math.cos(angle),
  ];
  let [u, v] = [turned(series), turned([slope[0] - rate * series[1], slope[1] + rate * series[0]])];
  // Taylor steps of ρu″ = (2η − ρ)u.
  for (let at = far; at > rho;) {
    const h = Math.max(rho - at, -at / 4, -1);
    const ends = [0, 1].map((part) => {
      const c = [u[part], v[part]];
      for (let n = 0; n < 40; n++)
        c.push(((2 * eta - at) * c[n] - (c[n - 1] ?? 0) - n * (n + 1) * c[n + 1]) / (at * (n + 1) * (n + 2)));
      return [
        c.reduce((sum, each, n) => sum + each * h ** n, 0),
        c.reduce((sum, each, n) => sum + (n && n * each * h ** (n - 1)), 0),
      ];
    });
    [u, v, at] = [
      ends.map(([value]) => value),
      ends.map(([, derivative]) => derivative),
      h === rho - at ? rho : at + h,
    ];
  }
  return { u, v };
}

test('the Coulomb functions have the published modulus', () => {
  // F₀(1, 1) = 0.22752621 and G₀(1, 1) = 2.04309716.
  expect(Math.hypot(...coulomb(1, 1).u)).toBeCloseTo(Math.hypot(0.22752621, 2.04309716), 7);
});

describe.for([{ type: 'runge-kutta' }, { type: 'symplectic', scheme: 'blanes-moan' }])(
  'in de Sitter space with %j',
  (method) => {
    test.for([1, -1])('a wave of helicity %d follows the Coulomb functions', async (helicity) => {
      const [xi, size, first, last, theta] = [2, 1e-12, -8, -0.5, Math.PI / 3];
      const k = Math.SQRT2 * 2 * Math.sin(theta / 2);
      const eta = -helicity * xi * Math.cos(theta / 2) ** 2;
      // The polarisation is (ẑ + i·helicity·k̂ × ẑ)/√2, for k along (1, 1, 0).
      const waveOf = (axis: number, [real, imaginary]: number[], scale: number) =>
        Array.from({ length: 36 }, (_, site) => {
          const angle = theta * ((site % 6) + Math.floor(site / 6)) + (axis < 2 ? (theta + Math.PI) / 2 : 0);
          return (
            scale *
            [helicity / 2, -helicity / 2, Math.SQRT1_2][axis] *
            (real * Math.cos(angle) - imaginary * Math.sin(angle))
          );
        });
      const { u, v } = coulomb(eta, -k * first);
      const start = Object.fromEntries(
        A.flatMap((name, axis) => [
          [name, waveOf(axis, u, size)],
          [`${name}_momentum`, waveOf(axis, v, -k * size)],
        ]),
      );
      const run = await runFrom(start, {
        mesh: { size: [6, 6, 1], length: [6, 6, 1] },
        model: {
          expansion: { type: 'power-law', w: -1, hubble: 1, scaleFactor: -1 / first },
          gauge: { A: { group: 'U1', axion: { field: 'f', scale: 1 / (2 * xi) } } },
          fields: { f: { velocity: 1 } },
          potential: '-3 * f',
        },
        methods: [{ ...method, dt: (last - first) / 600 }],
        stop: { cycle: 600 },
        outputs: [
          { type: 'spectra', fields: ['A_magnetic_plus', 'A_magnetic_minus', 'A_electric_plus', 'A_electric_minus'] },
        ],
      });
      const expected = waveOf(2, coulomb(eta, -k * last).u, size);
      expect(largestDifference(valuesOf(run, 'A_z'), expected) / Math.max(...expected)).toBeLessThan(4e-7);
      for (const kind of ['A_magnetic', 'A_electric']) {
        const [plus, minus] = ['plus', 'minus'].map((ending) =>
          rowsOf(run, 'spectra.csv').reduce(
            (sum, row) => sum + (row.cycle > 0 && row.field === `${kind}_${ending}` ? row.variance : 0),
            0,
          ),
        );
        expect(helicity > 0 ? minus / plus : plus / minus).toBeLessThan(1e-12);
      }
    });
  },
);

test("the vacuum's E does not depend on the axion's value, and an empty field is reported", async () => {
  const from = (value: number, transverse: boolean) =>
    testRun({
      ...axion(
        { type: 'symplectic', dt: 0.01 },
        { cycle: 0 },
        { units: { frequency: 1e-3 }, fields: { f: { value } } },
      ),
      backend: 'js',
      initial: [{ type: 'vacuum', transverse }],
      outputs: ['energy'],
    });
  expect(lastRow(await from(5, true)).A_electric / lastRow(await from(0, true)).A_electric).toBeCloseTo(1, 12);
  expect((await from(5, false)).warnings.join()).toContain('it will stay zero');
});
