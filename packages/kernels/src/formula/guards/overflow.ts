// exp(u)/(1 + exp(u)) is near 1 where both its parts have overflowed. Such operations get a second form, in which the
// exponents are kept apart, and which takes over where an operand is out of range.
import { isComparison, maximum, minimum } from '../conditions.js';
import { add, belowZero, binary, call, choice, constant, divide, multiply, power, subtract } from '../expr.js';
import type { Expr, FunctionName, Operator } from '../expr.js';
import { leavesOf, mapOperands, memoised, numbering, operandsOf } from '../walk.js';
import { signs } from './signs.js';

/** A formula as mantissa·exp(exponent). */
interface Scaled {
  readonly mantissa: Expr;
  readonly exponent: Expr;
}

/** The limit in which `argument` goes to infinity on one side. */
interface Direction {
  readonly argument: Expr;
  readonly side: number;
}

/** The limits in which a formula grows exponentially, and those in which it decays. */
interface Trend {
  readonly grows: readonly Direction[];
  readonly decays: readonly Direction[];
}

/** For a huge argument u, each is log u + this, and asinh is odd. */
const LOG_OFFSETS: Partial<Record<FunctionName, number>> = { log1p: 0, asinh: Math.LN2, acosh: Math.LN2 };
/** Each is its right operand, or zero. */
const GATES: readonly Operator[] = ['ifZero', 'unlessZero', 'when'];

const STEADY: Trend = { grows: [], decays: [] };
const inverse = ({ grows, decays }: Trend): Trend => ({ grows: decays, decays: grows });
const joined = (left: readonly Direction[], right: readonly Direction[]): Direction[] => [
  ...new Set([...left, ...right]),
];

/** What `choice` makes: a sum of which one term is zero. */
function isChoice(node: Expr): boolean {
  return (
    node.kind === 'binary' &&
    node.operator === 'add' &&
    node.right.kind === 'binary' &&
    node.right.operator === 'ifZero'
  );
}

function direction(argument: Expr, side: number): Direction {
  return argument.kind === 'binary' && argument.operator === 'multiply' && argument.left.kind === 'constant'
    ? direction(argument.right, side * Math.sign(argument.left.value))
    : { argument, side };
}

function trends(): (node: Expr) => Trend {
  const signOf = signs();
  const towards = (argument: Expr, ...sides: number[]): Direction[] =>
    sides.filter((side) => signOf(argument).side !== -side).map((side) => direction(argument, side));
  return memoised<Trend>((node, trendOf) => {
    if (node.kind === 'call') {
      const { name, argument } = node;
      if (name === 'exp') return { grows: towards(argument, 1), decays: towards(argument, -1) };
      if (name === 'cosh' || name === 'sinh') return { grows: towards(argument, 1, -1), decays: [] };
      if (name === 'expm1') return { grows: towards(argument, 1), decays: [] };
      if (name === 'logistic') return { grows: [], decays: towards(argument, -1) };
      if (name === 'sech' || name === 'sech2') return { grows: [], decays: towards(argument, 1, -1) };
      return name === 'abs' || name === 'sqrt' ? trendOf(argument) : STEADY;
    }
    if (node.kind !== 'binary' || isComparison(node) || node.operator === 'atan2') return STEADY;
    const { operator } = node;
    if (GATES.includes(operator)) return trendOf(node.right);
    const left = trendOf(node.left);
    if (isChoice(node)) return left;
    if (operator === 'power') {
      if (node.left.kind === 'constant') return trendOf(call('exp', multiply(call('log', node.left), node.right)));
      return node.right.kind !== 'constant' ? STEADY : node.right.value < 0 ? inverse(left) : left;
    }
    const right = operator === 'divide' ? inverse(trendOf(node.right)) : trendOf(node.right);
    const levelsOff = ['add', 'subtract'].includes(operator) && left.decays.length * right.decays.length === 0;
    return { grows: joined(left.grows, right.grows), decays: levelsOff ? [] : joined(left.decays, right.decays) };
  });
}

function scaledSum(operator: 'add' | 'subtract', left: Scaled, right: Scaled): Scaled {
  const exponent = choice(belowZero(subtract(left.exponent, right.exponent)), left.exponent, right.exponent);
  const part = (term: Scaled): Expr => multiply(term.mantissa, call('exp', subtract(term.exponent, exponent)));
  return { mantissa: binary(operator, part(left), part(right)), exponent };
}

/** cosh u = exp|u|·(1 + exp(−2|u|))/2. */
function scaledCosh(argument: Expr): Scaled {
  const exponent = call('abs', argument);
  return { mantissa: multiply(0.5, add(1, call('exp', multiply(-2, exponent)))), exponent };
}

function scaledPower({ mantissa, exponent }: Scaled, by: number): Scaled {
  return { mantissa: power(mantissa, by), exponent: multiply(by, exponent) };
}

export function withoutOverflow(root: Expr): Expr {
  const trendOf = trends();
  const numberOf = numbering();
  const variablesOf = memoised<number[]>((node) =>
    leavesOf(node).flatMap((leaf) => (leaf.kind === 'constant' ? [] : numberOf(leaf))),
  );
  const canMeet = (one: Direction, other: Direction): boolean =>
    numberOf(one.argument) === numberOf(other.argument)
      ? one.side === other.side
      : variablesOf(one.argument).some((variable) => variablesOf(other.argument).includes(variable));
  const offsets = (one: Trend, other: Trend): boolean =>
    one.grows.some((growth) => other.decays.some((decay) => canMeet(growth, decay)));
  const isSteady = (node: Expr): boolean => trendOf(node).grows.length + trendOf(node).decays.length === 0;

  /** Whether the result can be in range while an operand is not. */
  function isAtRisk(node: Expr): boolean {
    if (node.kind === 'call')
      return node.name === 'log' ? !isSteady(node.argument) : node.name === 'sqrt' && trendOf(node).grows.length > 0;
    if (node.kind !== 'binary') return false;
    const left = trendOf(node.left);
    if (node.operator === 'power')
      return node.right.kind === 'constant' && Math.abs(node.right.value) < 1 && !isSteady(node.left);
    if (node.operator !== 'multiply' && node.operator !== 'divide') return false;
    const right = node.operator === 'divide' ? inverse(trendOf(node.right)) : trendOf(node.right);
    return offsets(left, right) || offsets(right, left);
  }

  const scaled = memoised<Scaled>((node, recurse) => {
    if (isSteady(node)) return { mantissa: safe(node), exponent: constant(0) };
    if (node.kind === 'call') {
      const { name, argument } = node;
      if (name === 'sqrt') return scaledPower(recurse(argument), 0.5);
      if (name === 'abs') return { ...recurse(argument), mantissa: call('abs', recurse(argument).mantissa) };
      if (name === 'exp') return { mantissa: constant(1), exponent: safe(argument) };
      const size = call('abs', safe(argument));
      if (name === 'logistic')
        return { mantissa: call('logistic', size), exponent: minimum(safe(argument), constant(0)) };
      if (name === 'expm1') {
        const mantissa = multiply(-1, call('sign', safe(argument)), call('expm1', multiply(-1, size)));
        return { mantissa, exponent: maximum(safe(argument), constant(0)) };
      }
      const cosh = scaledCosh(safe(argument));
      if (name === 'sinh') return { ...cosh, mantissa: multiply(cosh.mantissa, call('tanh', safe(argument))) };
      return name === 'cosh' ? cosh : scaledPower(cosh, name === 'sech' ? -1 : -2);
    }
    const { operator, left, right } = node as Expr & { kind: 'binary' };
    if (operator === 'power')
      return right.kind === 'constant'
        ? scaledPower(recurse(left), right.value)
        : { mantissa: constant(1), exponent: multiply(call('log', left), safe(right)) };
    const second = recurse(right);
    if (GATES.includes(operator))
      return {
        mantissa: binary(operator, safe(left), second.mantissa),
        exponent: binary(operator, safe(left), second.exponent),
      };
    const first = recurse(left);
    if (isChoice(node))
      return { mantissa: add(first.mantissa, second.mantissa), exponent: add(first.exponent, second.exponent) };
    if (operator === 'add' || operator === 'subtract') return scaledSum(operator, first, second);
    return operator === 'multiply'
      ? { mantissa: multiply(first.mantissa, second.mantissa), exponent: add(first.exponent, second.exponent) }
      : { mantissa: divide(first.mantissa, second.mantissa), exponent: subtract(first.exponent, second.exponent) };
  });

  function secondForm(node: Expr): Expr {
    const isLog = node.kind === 'call' && node.name === 'log';
    const { mantissa, exponent } = scaled(isLog ? node.argument : node);
    return isLog ? add(call('log', mantissa), exponent) : multiply(mantissa, call('exp', exponent));
  }

  const safe: (node: Expr) => Expr = memoised<Expr>((node, recurse) => {
    const plain = mapOperands(node, recurse);
    if (node.kind === 'call' && node.name in LOG_OFFSETS && trendOf(node.argument).grows.length > 0) {
      const { mantissa, exponent } = scaled(node.argument);
      const side = node.name === 'asinh' ? call('sign', mantissa) : 1;
      const size = add(call('log', multiply(side, mantissa)), exponent, LOG_OFFSETS[node.name] as number);
      const isFinite = call('inRange', add(1, call('abs', recurse(node.argument))));
      return choice(isFinite, multiply(side, size), plain);
    }
    if (!isAtRisk(node)) return plain;
    const inRange = multiply(...operandsOf(node).map((operand) => call('inRange', recurse(operand))));
    return choice(inRange, secondForm(node), plain);
  });
  return safe(root);
}
