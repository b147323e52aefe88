// Formulas in fixed point, with so many bits that differences of them give derivatives to the last digit of a double.
import type { Expr } from 'viola-sim';

const BITS = 1536n;
const ONE = 1n << BITS;

const times = (a: bigint, b: bigint) => (a * b) >> BITS;
const over = (a: bigint, b: bigint) => (a << BITS) / b;
const abs = (a: bigint) => (a < 0n ? -a : a);
const bitLength = (a: bigint) => BigInt(abs(a).toString(16).length * 4);

function fromNumber(value: number): bigint {
  let shift = 0n;
  for (; !Number.isInteger(value); shift++) value *= 2;
  return BigInt(value) << (BITS - shift);
}

function toNumber(a: bigint) {
  const shift = bitLength(a) - 80n;
  return Number(a >> shift) * 2 ** Number(shift - BITS);
}

/** Σ ratio·xⁿ/n! for even and for odd n, where the ratio is 1 or alternates. */
function halves(x: bigint, turn: bigint) {
  const sums = [0n, 0n];
  for (let n = 0, term = ONE; abs(term) > 1n; n++) {
    sums[n % 2] += term;
    term = (times(term, x) / BigInt(n + 1)) * (n % 2 ? turn : 1n);
  }
  return sums;
}

/** cosh and sinh, or cos and sin, of a small share of x, doubled back up. */
function pair(x: bigint, turn: bigint) {
  let [even, odd] = halves(x >> 40n, turn);
  for (let n = 0; n < 40; n++) [even, odd] = [times(even, even) + turn * times(odd, odd), 2n * times(even, odd)];
  return [even, odd];
}

function exp(x: bigint): bigint {
  if (x < -2000n * ONE) return 0n;
  if (x > 20_000n * ONE) throw new RangeError('Too large.');
  return x < 0n ? over(ONE, exp(-x)) : pair(x, 1n).reduce((a, b) => a + b);
}

function sqrt(x: bigint) {
  if (x < 0n) throw new RangeError('Not real.');
  if (x === 0n) return x;
  let root = 1n << (bitLength(x << BITS) / 2n + 1n);
  for (let next; (next = (root + (x << BITS) / root) >> 1n) < root;) root = next;
  return root;
}

/** Twice the inverse tanh or tan of a small number. */
function twiceInverse(x: bigint, turn: bigint) {
  let total = 0n;
  for (let n = 1n, term = x; abs(term) > 1n; n += 2n, term = turn * times(times(term, x), x)) total += term / n;
  return 2n * total;
}

const LN_2 = twiceInverse(ONE / 3n, 1n);

function log(x: bigint) {
  if (x <= 0n) throw new RangeError('Not real.');
  const shift = bitLength(x) - BITS;
  const root = sqrt(sqrt(sqrt(sqrt(x >> shift))));
  return shift * LN_2 + 16n * twiceInverse(over(root - ONE, root + ONE), 1n);
}

function atan(x: bigint) {
  for (let n = 0; n < 5; n++) x = over(x, ONE + sqrt(ONE + times(x, x)));
  return 16n * twiceInverse(x, -1n);
}

const PI = 4n * atan(ONE);

function atan2(y: bigint, x: bigint) {
  const side = y < 0n ? -1n : 1n;
  return abs(y) > abs(x) ? (side * PI) / 2n - atan(over(x, y)) : atan(over(y, x)) + (x < 0n ? side * PI : 0n);
}

/** From its Taylor series, which has digits to spare up to 20. Beyond that it is flat to 500 bits. */
function erf(x: bigint) {
  if (abs(x) > 20n * ONE) return x < 0n ? -ONE : ONE;
  let total = 0n;
  for (let n = 0n, term = x; abs(term) > 1n; term = -times(times(term, x), x) / ++n) total += term / (2n * n + 1n);
  return over(2n * total, sqrt(PI));
}

const FUNCTIONS = {
  erf,
  sign: (x: bigint) => (x < 0n ? -ONE : ONE),
  floor: (x: bigint) => (x >> BITS) << BITS,
  asin: (x: bigint) => atan2(x, sqrt(ONE - times(x, x))),
  acos: (x: bigint) => PI / 2n - FUNCTIONS.asin(x),
  asinh: (x: bigint) => log(x + sqrt(times(x, x) + ONE)),
  acosh: (x: bigint) => log(x + sqrt(times(x, x) - ONE)),
  atanh: (x: bigint) => log(over(ONE + x, ONE - x)) / 2n,
  sech: (x: bigint) => over(2n * exp(-abs(x)), ONE + exp(-2n * abs(x))),
  log1p: (x: bigint) => log(ONE + x),
  expm1: (x: bigint) => exp(x) - ONE,
  logistic: (x: bigint) => (ONE + FUNCTIONS.tanh(x / 2n)) / 2n,
  abs,
  sqrt,
  exp,
  log,
  atan,
  cos: (x: bigint) => pair(x, -1n)[0],
  sin: (x: bigint) => pair(x, -1n)[1],
  tan: (x: bigint) => over(FUNCTIONS.sin(x), FUNCTIONS.cos(x)),
  cosh: (x: bigint) => (exp(x) + exp(-x)) / 2n,
  sinh: (x: bigint) => (exp(x) - exp(-x)) / 2n,
  tanh: (x: bigint) => (x < 0n ? -1n : 1n) * (over(2n * ONE, ONE + exp(-2n * abs(x))) - ONE),
};

/** The exponent is a whole number, or half of one. */
function power(base: bigint, exponent: number): bigint {
  if (exponent < 0) return over(ONE, power(base, -exponent));
  return exponent === 0 ? ONE : exponent === 0.5 ? sqrt(base) : times(base, power(base, exponent - 1));
}

function valueOf(node: Expr, at: Record<string, bigint>): bigint {
  if (node.kind === 'constant') return fromNumber(node.value);
  if (node.kind === 'field') return at[node.name];
  if (node.kind === 'call') return FUNCTIONS[node.name](valueOf(node.argument, at));
  if (node.operator === 'when') return valueOf(node.left, at) ? valueOf(node.right, at) : 0n;
  const [left, right] = [node.left, node.right].map((operand) => valueOf(operand, at));
  if (node.operator === 'atLeast') return left >= right ? ONE : 0n;
  if (node.operator === 'below') return left < right ? ONE : 0n;
  if (node.operator === 'atan2') return atan2(left, right);
  if (node.operator === 'power') return power(left, node.right.value);
  if (node.operator === 'divide') return over(left, right);
  return { add: left + right, subtract: left - right, multiply: times(left, right) }[node.operator];
}

export function exactValue(formula: Expr, [a, b = 0]: readonly number[]) {
  return toNumber(valueOf(formula, { a: fromNumber(a), b: fromNumber(b) }));
}

/** A formula of a and b, its slope in a, and that slope's in a and in b: by differences, 2⁻¹⁰⁰ away from the point. */
export function exactDerivatives(formula: Expr, [a, b]: readonly number[]) {
  const step = ONE >> 170n;
  const at = (i: bigint, j: bigint) =>
    valueOf(formula, { a: fromNumber(a) + (ONE >> 100n) + i * step, b: fromNumber(b) - (ONE >> 101n) + j * step });
  const [centre, ahead] = [at(0n, 0n), at(1n, 0n)];
  return [
    centre,
    (ahead - centre) << 170n,
    (ahead - 2n * centre + at(-1n, 0n)) << 340n,
    (at(1n, 1n) - ahead - at(0n, 1n) + centre) << 340n,
  ].map(toNumber);
}
