import type { Expr } from '../expr.js';
import { memoised } from '../walk.js';

/** What a formula's shape tells of its sign: 1 or −1 if it never has the other one, or else 0. */
export interface Sign {
  readonly side: number;
  readonly canVanish: boolean;
}

const EITHER: Sign = { side: 0, canVanish: true };

/** Each has the sign of its argument, and vanishes with it to first order. */
export const LIKE_ARGUMENT = ['tanh', 'sinh', 'atan', 'asin', 'asinh', 'atanh', 'erf', 'log1p', 'expm1'];

export function signs(): (node: Expr) => Sign {
  return memoised<Sign>((node, signOf) => {
    if (node.kind === 'constant') return { side: Math.sign(node.value), canVanish: node.value === 0 };
    if (node.kind === 'call') {
      if (['exp', 'cosh', 'sech', 'sech2', 'logistic'].includes(node.name)) return { side: 1, canVanish: false };
      if (['abs', 'sqrt'].includes(node.name)) return { ...signOf(node.argument), side: 1 };
      return [...LIKE_ARGUMENT, 'sign'].includes(node.name) ? signOf(node.argument) : EITHER;
    }
    if (node.kind !== 'binary') return EITHER;
    const [left, right] = [signOf(node.left), signOf(node.right)];
    switch (node.operator) {
      case 'add':
      case 'subtract':
        return left.side * right.side === (node.operator === 'add' ? 1 : -1)
          ? { side: left.side, canVanish: left.canVanish && right.canVanish }
          : EITHER;
      case 'multiply':
      case 'divide':
        return { side: left.side * right.side, canVanish: left.canVanish || right.canVanish };
      case 'power':
        if (node.right.kind !== 'constant') return left.side > 0 ? left : EITHER;
        return Math.abs(node.right.value % 2) === 1 ? left : { ...left, side: 1 };
      case 'atLeast':
      case 'below':
        return { side: 1, canVanish: true };
      case 'when':
        return { side: right.side, canVanish: true };
      default:
        return EITHER;
    }
  });
}
