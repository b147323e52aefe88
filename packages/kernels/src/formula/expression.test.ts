import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../errors.js';
import { differentiate } from './differentiate.js';
import { field, FUNCTIONS } from './expr.js';
import type { Expr } from './expr.js';
import { MAX_EXPRESSION_DEPTH, parseExpression, scopeOf } from './parse.js';
import { simplify } from './simplify.js';
import { evaluator, leavesOf } from './walk.js';

const scope = scopeOf(new Map(['a', 'b', 'φ'].map((name) => [name, field(name)])));
const parse = (text: string) => parseExpression(text, scope);
const valueOf = (text: string) => evaluator(parse(text))({ a: 3, b: 2, φ: 5 });

describe('the parser', () => {
  test.for([
    ['-a^2', -9],
    ['(-a)^2', 9],
    ['-a**2', -9],
    ['2^-b', 0.25],
    ['2^-b^2', 1 / 16],
    ['b^a^b', 512],
    ['-b^a^b', -512],
    ['a - b - 1', 0],
    ['a / b / 2', 0.75],
    ['a * -b^2 + 1', -11],
    ['- -a', 3],
    ['1.e-14 * 1e14 + .5', 1.5],
    ['−φ × 2', -10],
    ['cos(π)', -1],
    ['1.d-2 * a + 2D0 + .5d+1', 7.03],
    ['a\n+\tb', 5],
    ['max(0,1) + min(a, b, 4)', 3],
    ['a < b ? 1 : a == 3 ? -b^2 : 0', -4],
    ['a>b?.5:1', 0.5],
    ['1 < a < 2', 0],
    ['a ≥ 3 && b ≠ 3', 1],
    ['floor(log10(1000))', 3],
    ['0 > 1 ? 1 / 0 : 2', 2],
  ] as const)('reads %j as %d', ([text, value]) => expect(valueOf(text)).toBeCloseTo(value, 14));

  test.for([
    ['2a', /cannot start with a number/],
    ['a b', /operator is missing/],
    ['a(b)', /Write \* to multiply/],
    ['(a)(b)', /operator is missing/],
    ['1,5', /comma in a number/],
    ['A', /Did you mean "a"\? Letter case/],
    ['sine(a)', /Did you mean "sin"/],
    ['sin(a b)', /one argument/],
    ['a % b', /"%" at character 3/],
    ['a²', /"²" at character 2/],
    ['(a', /Unclosed/],
    ['a +', /Expected expression/],
    ['a ?? b', /Expected expression/],
    ['a + ()', /empty parentheses/],
    ['1 / 0', /not a finite number/],
    ['constructor', /not defined/],
    ['toString(a)', /not a function/],
    ['np.sqrt(a)', /Write sqrt for np.sqrt/],
    ['2 * math.pi', /Write pi for math.pi/],
    ['Math.sqrt(a)', /Write sqrt for Math.sqrt/],
    ['numpy.arctan(a)', /Write atan for/],
    ['std::exp(a)', /Write exp for std::exp/],
    ['std::pow(a, 2)', /no function std::pow. Write a power as a\^b/],
    ['pow(2,3)', /no function pow/],
    ['Sqrt[a]', /Write sqrt\(...\) for Sqrt\[...\]/],
    ['1.5*^-3', /1.5e-3/],
    ['ln(a)', /Write log/],
    ['max(a, 0,5)', /comma in a number/],
    ['sin(0,5)', /comma in a number/],
    ['max(2 a)', /one comma between each two/],
    ['max(a)', /max takes at least two arguments, not 1/],
    ['atan2(a, b, a)', /atan2 takes two arguments, not 3/],
    ['(a, b)', /comma at character 3/],
    ['a = b', /Write == to compare/],
    ['|a|', /Write abs\(a\)/],
    ['a < b ? a', /Expected :/],
    ['a > 0 and b > 0', /joined by && and/],
    ['np.where(a > 0, a, b)', /condition \? a : b/],
    ['np.maximum(a, b)', /Write max for np.maximum/],
    ['arctan2(a, b)', /Write atan2/],
    ['a.b', /operator is missing/],
    [`${'('.repeat(20_000)}a${')'.repeat(20_000)}`, /nested more than/],
    ['a+'.repeat(MAX_EXPRESSION_DEPTH + 1) + 'a', /nested more than/],
  ] as const)('refuses case %#', ([text, message]) => expect(() => parse(text)).toThrow(message));

  test("Fortran's exponent is not read into a name, nor where it could be a product", () => {
    const names = scopeOf(new Map(['d', 'x1d2'].map((name) => [name, field(name)])));
    expect(evaluator(parseExpression('x1d2 + 1.d-1', names))({ x1d2: 2 })).toBe(2.1);
    expect(() => parseExpression('2d-1', names)).toThrow(/Write 2e-1 or 2\*d-1/);
  });

  test('any text ends in a result or an InputError', () => {
    const pieces = fc.constantFrom(
      'a',
      'φ',
      '1',
      '.',
      'e',
      '(',
      ')',
      '+',
      '-',
      '*',
      '^',
      '/',
      ' ',
      ',',
      '<',
      '?',
      ':',
      '&&',
      'max(',
      'sin',
      'this',
      'true',
      'null',
      '[',
      '"',
      '_',
    );
    const texts = fc.oneof(fc.string({ unit: pieces, maxLength: 12 }), fc.string({ unit: 'binary' }));
    const outcomes = fc.sample(texts, { seed: 1, numRuns: 5000 }).map((text) => {
      try {
        return parse(text).kind && 'result';
      } catch (error) {
        return error instanceof InputError ? 'refusal' : `${JSON.stringify(text)}: ${String(error)}`;
      }
    });
    expect(new Set(outcomes)).toEqual(new Set(['result', 'refusal']));
  });
});

test.for([
  'sign(a) == 1 ? b : 7',
  'step(a) != 1 ? b : 7',
  'floor(a) ? b : 7',
  'max(a, b) == a ? b : 7',
  'abs(a) == a ? b : 7',
  'sqrt(a^2) / a == 1 ? b : 7',
  'sign(floor(a))^2',
  'max(-a, a < a ? b : -a) + b',
])('%s is given no limit over a range in which its test vanishes', (text) => {
  const valuesOf = (formula: Expr) => [-1.5, -0.5, 0.5, 1.5, 3].map((a) => evaluator(formula)({ a, b: 2 }));
  expect(valuesOf(simplify(parse(text)))).toEqual(valuesOf(parse(text)));
});

const { formula } = fc.letrec<{ formula: string }>((tie) => ({
  formula: fc.oneof(
    { maxDepth: 4, depthSize: 'max' },
    fc.constantFrom('a', 'b', 'a', '0.7', '2'),
    fc
      .tuple(tie('formula'), fc.constantFrom('+', '-', '*', '/'), tie('formula'))
      .map((parts) => `(${parts.join(' ')})`),
    fc
      .tuple(tie('formula'), fc.constantFrom('2', '3', '-1', '0.5', '1.3', 'b'))
      .map(([base, exponent]) => `(${base})^${exponent}`),
    fc
      .tuple(fc.constantFrom(...Object.keys(FUNCTIONS)), tie('formula'))
      .map(([name, argument]) => `${name}(${argument})`),
  ),
}));

/** Random formulas, each with a point at which it is smooth and well conditioned. */
function smoothCases() {
  const coordinate = fc.integer({ min: -1999, max: 1999 }).map((n) => (n + 0.37) / 1000);
  return fc.sample(fc.tuple(formula, coordinate, coordinate), { seed: 2, numRuns: 3000 }).flatMap(([text, a, b]) => {
    let parsed;
    try {
      parsed = parse(text);
    } catch {
      return [];
    }
    const at = (shift: number) => evaluator(parsed)({ a: a + shift, b });
    const slope = (h: number) => (8 * (at(h) - at(-h)) - (at(2 * h) - at(-2 * h))) / (12 * h);
    const isFinite = (node) =>
      Number.isFinite(evaluator(node)({ a, b })) &&
      [node.left, node.right, node.argument].every((part) => !part || isFinite(part));
    const isSmooth = isFinite(parsed) && Math.abs(at(0)) < 1e3 && Math.abs(slope(1e-3) - slope(3e-4)) < 1e-8;
    return isSmooth ? [{ text, parsed, point: { a, b }, value: at(0), slope: slope(3e-4) }] : [];
  });
}

test('symbolic derivatives match finite differences', () => {
  const cases = smoothCases().filter(({ slope }) => Math.abs(slope) > 1e-6);
  expect(cases.length).toBeGreaterThan(500);
  for (const { text, parsed, point, slope } of cases) {
    expect(evaluator(simplify(differentiate(simplify(parsed), 'a')))(point), text).toBeCloseTo(slope, 6);
  }
});

test('simplifying keeps the value', () => {
  for (const { text, parsed, point, value } of smoothCases())
    expect(evaluator(simplify(parsed))(point), text).toBeCloseTo(value, 8);
});

test('huge and tiny constants meet before any kernel sees them', () => {
  const text = '1e-70 * ((1e30 * a)^2 + (1e30 * b)^2) * (1 - 0.1 * log(((1e30 * a)^2 + (1e30 * b)^2) / 1e10)) * 1e10';
  const simplified = simplify(parse(text));
  const sizes = leavesOf(simplified).flatMap((leaf) =>
    leaf.kind === 'constant' ? [Math.abs(Math.log10(Math.abs(leaf.value)))] : [],
  );
  expect(Math.max(...sizes)).toBeLessThan(3);
  expect(evaluator(simplified)({ a: 3, b: 2 })).toBeCloseTo(valueOf(text), 10);
});

test('the slope of tanh keeps its digits on the plateau', () => {
  expect(evaluator(differentiate(parse('tanh(a)'), 'a'))({ a: 30 }) / (4 * Math.exp(-60))).toBeCloseTo(1, 13);
});

test('a coefficient whose power would underflow stays in its base', () => {
  expect(evaluator(simplify(parse('(1 + 1e10 * a^2)^-40')))({ a: 0 })).toBeCloseTo(1, 12);
});
