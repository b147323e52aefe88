import { InputError } from '../errors.js';
import { call, constant, divide, multiply } from '../formula/expr.js';
import type { Expr } from '../formula/expr.js';
import { memoised, numbering } from '../formula/walk.js';
import type { OperationList } from './step.js';

export type FieldLeaf = Extract<Expr, { kind: 'field' }>;

const LARGEST_EXPANDED_POWER = 64;

/** Whole and half-whole powers become products, whose partial results other terms can share. */
function expandPower(base: Expr, exponent: number): Expr | undefined {
  if (!Number.isInteger(2 * exponent) || Math.abs(exponent) > LARGEST_EXPANDED_POWER) return undefined;
  const raise = (count: number): Expr => {
    if (count === 0) return constant(1);
    if (count % 1 !== 0) return multiply(raise(count - 0.5), call('sqrt', base));
    if (count % 2 !== 0) return multiply(raise(count - 1), base);
    const half = raise(count / 2);
    return multiply(half, half);
  };
  return exponent < 0 ? divide(1, raise(-exponent)) : raise(exponent);
}

function checkFinite(value: number): void {
  if (Number.isFinite(value)) return;
  throw new InputError(
    `A constant in the equations comes out as ${value}.${Number.isNaN(value) ? ' In a plugin, formulas are combined by expr.add and the like, not by + and *.' : ''}`,
  );
}

export interface Lowering {
  /** Formulas of the parameters alone, to be evaluated once per sweep. */
  readonly uniforms: readonly Expr[];
  /** Returns the function that adds a formula to `list`. `read` adds a field's value, and may lower a formula for it. */
  into(list: OperationList, read: (leaf: FieldLeaf, lower: (node: Expr) => number) => number): (node: Expr) => number;
}

/** Turns formulas into operations, and lifts whatever is the same at every site out of them. */
export function lowering(): Lowering {
  const uniforms: Expr[] = [];
  const uniformIndices = new Map<number, number>();
  const numberOf = numbering();
  const isUniform = memoised<boolean>((node, recurse) => {
    if (node.kind === 'binary') return recurse(node.left) && recurse(node.right);
    return node.kind === 'call' ? recurse(node.argument) : node.kind === 'constant' || node.kind === 'parameter';
  });

  function rewrite(node: Expr): Expr | undefined {
    if (node.kind !== 'binary') return undefined;
    const { operator, left, right } = node;
    if (operator === 'computedAs') return right;
    if (operator === 'power' && right.kind === 'constant') return expandPower(left, right.value);
    if (operator === 'divide' && isUniform(right)) return multiply(divide(1, right), left);
    if (operator !== 'multiply') return undefined;
    if (isUniform(right)) return multiply(right, left);
    const isScaled = right.kind === 'binary' && right.operator === 'multiply' && isUniform(right.left);
    return isScaled && isUniform(left) ? multiply(multiply(left, right.left), right.right) : undefined;
  }

  const into: Lowering['into'] = (list, read) =>
    memoised<number>((node, recurse) => {
      if (node.kind === 'constant') {
        checkFinite(node.value);
        return list.add({ kind: 'constant', value: node.value });
      }
      if (node.kind === 'parameter' || isUniform(node)) {
        const index = uniformIndices.get(numberOf(node)) ?? uniforms.push(node) - 1;
        uniformIndices.set(numberOf(node), index);
        return list.add({ kind: 'uniform', index });
      }
      if (node.kind === 'coordinate') return list.add({ kind: 'coordinate', axis: node.axis });
      if (node.kind === 'field') return read(node, recurse);
      if (node.kind === 'call') return list.add({ kind: 'call', name: node.name, argument: recurse(node.argument) });
      const rewritten = rewrite(node);
      if (rewritten) return recurse(rewritten);
      return list.add({
        kind: 'binary',
        operator: node.operator,
        left: recurse(node.left),
        right: recurse(node.right),
      });
    });
  return { uniforms, into };
}
