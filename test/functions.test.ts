import { expr, testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { firstTable, still } from './support/analysis.js';
import { BACKENDS } from './support/backends.js';
import { exactValue } from './support/exact.js';
import { rowsOf } from './support/models.js';
import { lacksCompiler } from './support/parts.js';
import { onSites, valuesOnSites } from './support/sites.js';

/** 32 bits hold them all. Each function is tried on those in its domain. */
const SIZES = [1e-30, 1e-9, 3e-4, 0.2, 0.41, 0.42, 0.7, 0.999999, 1.000001, 1.3, 2.4, 2.5, 3.7, 5.5, 30, 1e9, 1e25];
const VALUES = SIZES.flatMap((size) => [size, -size]).map(Math.fround);
const POINTS = VALUES.map((a, index) => [a, VALUES[(7 * index + (index >> 1)) % VALUES.length]]);
const DOMAINS: Record<string, (a: number) => boolean> = {
  'atan(a)': () => true,
  'atan2(a, b)': () => true,
  'asinh(a)': () => true,
  'erf(a)': () => true,
  'floor(a)': () => true,
  'asin(a)': (a) => Math.abs(a) < 1,
  'acos(a)': (a) => Math.abs(a) < 1,
  'atanh(a)': (a) => Math.abs(a) < 1,
  'acosh(a)': (a) => a > 1,
  'log1p(a)': (a) => a > -1,
  'log10(a)': (a) => a > 0,
};
/** Their values far below and far above zero. */
const EXPONENTIALS = { 'expm1(a)': [-1, Infinity], 'sech(a)': [0, 0], 'logistic(a)': [0, 1] };

function exactAt(text: string, formula: any, a: number, b: number): number {
  if (text in EXPONENTIALS && Math.abs(a) > 100) return EXPONENTIALS[text][Number(a > 0)];
  return text in DOMAINS && !DOMAINS[text](a) ? NaN : exactValue(formula, [a, b]);
}

describe.for([
  ['js', 64],
  ['native', 64],
  ['native', 32],
] as const)('on the %s back end, in %i bits', ([backend, precision]) => {
  async function evaluate(texts: string[], points: number[][]) {
    const results: { text: string; formula: any; values: number[] }[] = [];
    await onSites(points, precision, (services) => {
      services.kernels.select(backend);
      for (let first = 0; first < texts.length; first += 4) {
        const formulas = texts.slice(first, first + 4).map((text) => services.formulas.parse(text));
        for (const [index, values] of valuesOnSites(services, formulas).entries())
          results.push({ text: texts[first + index], formula: formulas[index], values });
      }
    });
    return results;
  }

  test('the functions are right to a few roundings, and NaN outside their domains', async ({ skip }) => {
    skip(backend === 'native' && lacksCompiler());
    const rounding = precision === 32 ? 2 ** -24 : 2 ** -53;
    for (const { text, formula, values } of await evaluate(Object.keys({ ...DOMAINS, ...EXPONENTIALS }), POINTS))
      for (const [site, [a, b]] of POINTS.entries()) {
        const exact = exactAt(text, formula, a, b);
        const error = Object.is(values[site] + 0, exact + 0) ? 0 : Math.abs(values[site] / exact - 1);
        expect.soft(error, `${text} at ${a}, ${b}: ${values[site]} against ${exact}`).toBeLessThan(6 * rounding);
      }
  });

  test('comparisons and choices', async ({ skip }) => {
    skip(backend === 'native' && lacksCompiler());
    const expected: Record<string, (a: number, b: number) => number | boolean> = {
      'a < b': (a, b) => a < b,
      'a <= b': (a, b) => a <= b,
      'a > b': (a, b) => a > b,
      'a >= b': (a, b) => a >= b,
      'a == b': (a, b) => a === b,
      'a != b': (a, b) => a !== b,
      '-1 < a <= b': (a, b) => a > -1 && a <= b,
      'a > 0 && b > 0 || a < -1': (a, b) => (a > 0 && b > 0) || a < -1,
      'a > 0 ? sqrt(a) : b ? 1 / b : 7': (a, b) => (a > 0 ? Math.sqrt(a) : b ? 1 / b : 7),
      'min(a, b, 1) + 8 * max(a, b)': (a, b) => Math.min(a, b, 1) + 8 * Math.max(a, b),
      'step(a) + 2 * sign(b)': (a, b) => Number(a >= 0) + 2 * Math.sign(b),
      'atan2(-a, b) > 3': (a, b) => a === 0 && b < 0,
      'min(exp(1000 * a), 1) + floor(b)': (a, b) => Number(a >= 0) + Math.floor(b),
      'sqrt(a) > 1 ? 1 : 2': (a) => (a < 0 ? NaN : a > 1 ? 1 : 2),
      'max(0, sqrt(a))': (a) => Math.sqrt(a),
    };
    const points = [-2, -1, 0, 0.25, 4].flatMap((a) => [-2, -0.5, 0, 4].map((b) => [a, b]));
    for (const { text, formula, values } of await evaluate(Object.keys(expected), points)) {
      const wanted = points.map(([a, b]) => Number(expected[text](a, b)));
      const onHost = points.map(([a, b]) => expr.evaluator(formula)({ a, b }));
      for (const found of [values, onHost])
        expect
          .soft(
            found.map((value) => value + 0),
            text,
          )
          .toEqual(wanted);
    }
  });
});

// A quarter swing at frequency 1, and one at frequency 2, which takes the field half as far.
test.for(BACKENDS)('a potential in two pieces has the period of its halves on $name', async ({ method }) => {
  for (const unit of [1, 1e-30]) {
    const run = await testRun({
      mesh: { size: [4], length: 10 },
      model: {
        expansion: 'none',
        fields: { phi: { value: unit } },
        potential: 'phi > 0 ? phi^2 / 2 : 2 * phi^2',
      },
      methods: [{ ...method, dt: 0.002 }],
      stop: { time: 'pi * 3 / 4' },
      outputs: ['means'],
    });
    expect(rowsOf(run, 'means.csv').at(-1)!.phi_mean / unit).toBeCloseTo(-0.5, 5);
  }
});

test('a parameter or a field may have the name of a function', async () => {
  const [row] = await firstTable(
    still({
      parameters: { step: 0.5, max: 'max(step, 3)' },
      model: { fields: { sign: { value: -2 } }, potential: 'sign^2' },
      derived: { floor: 'sign(sign) * step(step) * step + max' },
      outputs: [{ type: 'expression', columns: { result: 'floor + floor(floor)' } }],
    }),
  );
  expect(row.result).toBe(4.5);
});
