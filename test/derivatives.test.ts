import * as fc from 'fast-check';
import { defineInitial, defineOutput, expr, Fields, Kernels, Model, testRun } from 'viola-sim';
import type { Expr } from 'viola-sim';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectRatio, firstTable } from './support/analysis.js';
import { exactDerivatives } from './support/exact.js';
import { GPU_METHODS } from './support/gpu.js';
import { rowsOf, valuesOf } from './support/models.js';
import { lacksCompiler } from './support/parts.js';
import { onSites, valuesOnSites } from './support/sites.js';

/** Functions of U with two continuous derivatives, written so that their operations have awkward points. */
const OF_ANY = [
  'abs(U)^2',
  'abs(U)^2.5',
  'abs(U)^3',
  'cos(abs(U))',
  'exp(-abs(U)) * (1 + abs(U))',
  '(U^2)^1.5',
  'U^4 * log(U^2)',
  'sin(U) / U',
  '(1 - cos(U)) / U^2',
  'U / (exp(U) - 1)',
  'tanh(U) / U',
  'cos(b) * (1 - cos(30 * U)) / (30 * U)^2',
  'atan(U) / U',
  'exp(-1 / U^2)',
  'exp(U) / (1 + exp(U))',
  '(exp(U) - exp(-U)) / (exp(U) + exp(-U))',
  'log(1 + exp(U))',
  'log(cosh(U))',
  '1 / cosh(U)^2',
  '1 / (5 + cosh(U))',
  'sinh(U) / sqrt(1 + exp(2 * U) + exp(-2 * U))',
  'exp(-U^2) * cosh(U)',
  'max(U, 0)^2.5',
  'max(U, 0)^2 + max(-U, 0)^2',
  'step(U - 1) * (U - 1)^3',
  'sign(U) * U^3',
  'U != 0 ? sin(U) / U : 1',
  'U > 0 ? exp(-1 / U) : 0',
  '-1 < U < 1 ? (1 - U^2)^3 : 0',
  'U < 0 ? U^2 / 2 : 1 - cos(U)',
  '(U - floor(U + 0.4))^2',
  'erf(U) / U',
  'asinh(U) / U',
  'asinh(exp(U))',
  'acosh(1 + U^2)^2',
  'asin(U / (2 + U^2)) + acos(sin(U) / 2)',
  'atanh(sin(U) / 2) / U',
  'U / expm1(U)',
  'log1p(exp(U))',
  'log1p(U^2) / U^2',
  'log10(1 + U^2)',
  'sech(U) * cosh(U / 2)',
  'log(logistic(U / 4))',
  'atan2(U, 2 + cos(U))',
];
/** The same of a sum of squares. */
const OF_SQUARES = ['U^1.5', 'cos(sqrt(U))', 'tanh(sqrt(U))^2', 'U^2 * log(U)', 'sin(sqrt(U)) / sqrt(U)', 'sqrt(U)^2'];
const ARGUMENTS = ['a', 'b', 'a - 1', 'a - b', '2 * a', '-a / 2'];
const SQUARES = ['a^2 + b^2', '(a - 1)^2 + 2 * b^2'];
/** Zeros and kinks, their surroundings, plain points, and large arguments. 32 bits hold them all. */
const POINTS = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 0.75],
  [2 ** -23, -(2 ** -22)],
  [-(2 ** -70), 2 ** -72],
  [0.3125, -1.375],
  [-0.140625, 0.109375],
  [100, -0.5],
  [-800, 96],
  [760, 0],
];

const fill = (shape: string, argument: string) => shape.replaceAll('U', `(${argument})`);
const piece = fc.oneof(
  { weight: 3, arbitrary: fc.tuple(fc.constantFrom(...OF_ANY), fc.constantFrom(...ARGUMENTS)) },
  { weight: 1, arbitrary: fc.tuple(fc.constantFrom(...OF_SQUARES), fc.constantFrom(...SQUARES)) },
);
const combined = fc
  .tuple(fc.constantFrom('P + Q', 'P * Q', 'P - 3 * b * Q', 'atan(P) + Q', 'P / (1 + Q^2)'), piece, piece)
  .map(([shape, p, q]) => shape.replace('P', `(${fill(...p)})`).replace('Q', `(${fill(...q)})`));
const TEXTS = [
  ...OF_ANY.map((shape) => fill(shape, 'a')),
  ...OF_SQUARES.map((shape) => fill(shape, SQUARES[0])),
  'atan((a - b)^4 * log((a - b)^2)) + (a - 1) / (exp(a - 1) - 1)',
  'atan(exp(-4 / a^2)) + 2 * a / (exp(2 * a) - 1)',
  '(1 - cos(a - b)) / (a - b)^2 - 3 * b * sin(a) / a',
  '(a^2 + b^2) * cos(2 * atan2(b, a))',
  '(a^2 + b^2)^2 * sin(4 * atan2(b, a))',
  ...fc.sample(combined, { seed: Number(process.env.SEED ?? 5), numRuns: Number(process.env.RUNS ?? 24) }),
];
const PARTS = ['value', 'slope', 'curvature', 'mixed curvature'];

function derivativesOf(formula: Expr) {
  const [value, slope] = [expr.simplify(formula), expr.differentiate(formula, 'a')];
  return [value, slope, expr.simplify(expr.differentiate(slope, 'a')), expr.differentiate(slope, 'b')];
}

const atPoints = (precision: number, use: (services: any) => void) => onSites(POINTS, precision, use);

/** By text: its formulas, and their exact values by point. */
const cases = new Map<string, { formulas: Expr[]; exact: number[][] }>();
beforeAll(() =>
  atPoints(64, ({ formulas }) => {
    for (const text of TEXTS) {
      const parsed = formulas.parse(text);
      cases.set(text, { formulas: derivativesOf(parsed), exact: POINTS.map((at) => exactDerivatives(parsed, at)) });
    }
  }),
);

/** Rounding is measured against the largest of the four, and grows with the arguments. */
function expectExact(text: string, part: number, site: number, found: number, tolerance: number) {
  const exact = cases.get(text)!.exact[site];
  const scale = Math.max(1, ...exact.map(Math.abs)) * Math.max(1, ...POINTS[site].map(Math.abs));
  const label = `${PARTS[part]} of ${text} at ${POINTS[site].join()}: ${found} against ${exact[part]}`;
  expect.soft(Math.abs(found - exact[part]) / scale, label).toBeLessThan(tolerance);
}

describe('smooth formulas have their limits at awkward points', () => {
  test('on the host', () => {
    for (const [text, { formulas }] of cases)
      for (const [part, formula] of formulas.entries())
        for (const [site, [a, b]] of POINTS.entries())
          expectExact(text, part, site, expr.evaluator(formula)({ a, b }), 1e-10);
  });

  test.for([
    ['js', 64],
    ['js', 32],
    ['native', 64],
    ['native', 32],
  ] as const)('on the %s back end, in %i bits', async ([backend, precision], { skip }) => {
    skip(backend === 'native' && lacksCompiler());
    // Curvatures are always taken in 64 bits. Compiling takes most of the time, so native code gets a share.
    const parts = precision === 32 ? 2 : 4;
    const some = [...cases].filter((_, index) => backend === 'js' || index % Number(process.env.SHARE ?? 5) === 0);
    await atPoints(precision, (services) => {
      services.kernels.select(backend);
      for (const [text, { formulas }] of some) {
        for (const [part, values] of valuesOnSites(services, formulas.slice(0, parts)).entries())
          for (const [site, value] of values.entries())
            expectExact(text, part, site, value, precision === 32 ? 1e-4 : 1e-10);
      }
    });
  });

  // The kick of one short step from rest is the slope, where the sites lie too far apart to feel each other.
  describe.each(GPU_METHODS.slice(0, 1))('on $adapter', (method) => {
    const chosen = [
      'abs(U)^2.5',
      'U^4 * log(U^2)',
      'sin(U) / U',
      'log(cosh(U))',
      'exp(U) / (1 + exp(U))',
      'max(U, 0)^2.5',
      'log1p(exp(U))',
    ];
    const all = [...chosen.map((shape) => fill(shape, 'a')), fill('cos(sqrt(U))', SQUARES[0])];
    test.for([64, 32])('in %i bits', async (precision) => {
      const dt = 2 ** -40;
      for (const text of process.env.SHARE ? TEXTS : all.filter((_, index) => index % 2 === precision / 32 - 1)) {
        let means: Float64Array | undefined;
        const points = defineInitial({
          type: 'points',
          inject: { fields: Fields },
          create: (_, { fields }) => ({
            apply() {
              for (const [site, point] of POINTS.entries())
                for (const [index, name] of ['a', 'b'].entries()) fields.view(name).set(0, 0, site, point[index]);
            },
          }),
        });
        const meter = defineOutput({
          type: 'meter',
          inject: { kernels: Kernels, model: Model },
          fields: () => ({ onDemand: true }),
          create(_, { kernels, model }) {
            const { slope, curvature } = model.fields[0];
            const formulas = [model.potential, slope, curvature, expr.differentiate(slope, 'b')];
            // The arctangent keeps the large sites from drowning the others.
            const kernel = kernels.compile({ precision: 64, means: formulas.map((each) => expr.call('atan', each)) });
            return { write: async () => void (means = await kernel.measure()) };
          },
        });
        const run = await testRun(
          {
            mesh: { size: [POINTS.length], length: 1e9, precision },
            model: { expansion: 'none', fields: { a: {}, b: {} }, potential: text },
            initial: ['points'],
            methods: [{ ...method, dt }],
            stop: { cycle: 1 },
            outputs: [{ type: 'meter', schedule: { cycle: [1] } }],
          },
          { plugins: [points, meter], threads: 1 },
        );
        for (const [site, momentum] of valuesOf(run, 'a_momentum').entries())
          expectExact(text, 1, site, -momentum / dt, precision === 32 ? 1e-4 : 1e-10);
        for (const [part, name] of PARTS.entries()) {
          const total = cases.get(text)!.exact.reduce((sum, exact) => sum + Math.atan(exact[part]), 0);
          expect.soft(means![part], `${name} of ${text}`).toBeCloseTo(total / POINTS.length, 7);
        }
      }
    });
  });
});

test('the slope on the plateau of a rational function holds no overflow in 32 bits', ({ skip }) => {
  skip(lacksCompiler());
  return atPoints(32, ({ kernels, fields, formulas }) => {
    kernels.select('native');
    const slope = expr.simplify(expr.differentiate(formulas.parse('a^8 / (1 + a^8)'), 'a'));
    kernels.compile({ assign: { r0: slope } }).run();
    for (const [site, [a]] of POINTS.entries())
      expect(fields.view('r0').get(0, 0, site), `at ${a}`).toBeCloseTo((8 * a ** 7) / (1 + a ** 8) ** 2, 6);
  });
});

describe('where there is no limit, none is made up', () => {
  test.for([
    ['1 / a', 0, Infinity],
    ['abs(a)', 1, 0],
    ['abs(a)^1.5', 2, Infinity],
    ['sqrt(a^2 + b^2)', 1, NaN],
    ['a^2 * log(a^2)', 2, -Infinity],
    ['a * b / (a^2 + b^2)', 0, NaN],
    ['sin(1 / a)', 0, NaN],
  ] as const)('%s', ([text, part, value]) =>
    atPoints(64, ({ formulas }) => {
      expect(expr.evaluator(derivativesOf(formulas.parse(text))[part])({ a: 0, b: 0 })).toBe(value);
    }),
  );
});

test.for([
  'a^4 / 4 + 100 * a^2 * b^2',
  '(a^2 + b^2 - 1)^2',
  '1 - cos(a)',
  'tanh(a / 3)^2',
  '(1 - exp(-0.8 * a))^2',
  'sqrt(1 + a^2) - 1',
  'cosh(a) + exp(-b^2)',
])('%s needs no guard, and gets none', (text) =>
  atPoints(64, ({ formulas }) => {
    expect(JSON.stringify(derivativesOf(formulas.parse(text)))).not.toContain('computedAs');
  }),
);

describe('in a run', () => {
  const variances = async (fields: object, potential: string) => {
    const [first] = await firstTable({
      parameters: { m: 1e-5 },
      mesh: { size: [8, 8, 8], length: 100 },
      model: { units: { frequency: 'm' }, expansion: 'none', fields, potential },
      initial: ['vacuum'],
      methods: [{ type: 'symplectic', dt: 0.01, backend: 'js' }],
      stop: { cycle: 1 },
      outputs: [{ type: 'means' }],
    });
    return Object.keys(fields).map((name) => first[`${name}_variance`]);
  };

  test('abs(chi)^2 has the mass of chi^2', async () => {
    expectRatio((await variances({ chi: {} }, 'm^2 / 2 * abs(chi)^2'))[0], 2.202e-14, 1e-3);
  });

  test('a cubic term of the radius adds no mass at the origin', async () => {
    const [fields, mass] = [{ re: {}, im: {} }, 'm^2 / 2 * (re^2 + im^2)'];
    expect(await variances(fields, `${mass} + m^2 * (re^2 + im^2)^1.5`)).toEqual(await variances(fields, mass));
  });

  test.for([{ type: 'symplectic', backend: 'js' }, { type: 'symplectic' }, ...GPU_METHODS.slice(0, 1)])(
    'a narrow dip far from the field does nothing in 32 bits: %j',
    async (method) => {
      const run = await testRun({
        parameters: { m: 1e-5 },
        mesh: { size: [4], length: 1000, precision: 32 },
        model: {
          units: { frequency: 'm' },
          time: 'cosmic',
          fields: { phi: { value: 1 } },
          potential: 'm^2 / 2 * phi^2 * (1 - 0.01 / (5 + cosh((phi - 3) / 0.02)))',
        },
        methods: [{ ...method, dt: 0.01 }],
        stop: { time: 1 },
        outputs: ['means'],
      });
      // With no dip, this step gives 0.6753606, and a much shorter one 0.67538.
      expect(rowsOf(run, 'means.csv').at(-1)!.phi_mean).toBeCloseTo(0.6753606, 5);
    },
  );
});
