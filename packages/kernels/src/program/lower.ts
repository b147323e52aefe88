import { InputError } from '../errors.js';
import type { Precision } from '../formula/expr.js';
import { call, constant, divide, multiply, toExpr, triple } from '../formula/expr.js';
import type { Axis, Expr, FunctionName, Operator, Triple } from '../formula/expr.js';
import { memoised, numbering } from '../formula/walk.js';
import type { KernelProgram } from './program.js';

/** One step of a stage. Operands are the indices of earlier steps. Nothing here is text that a user wrote. */
export type Operation =
  | { readonly kind: 'constant'; readonly value: number }
  | { readonly kind: 'uniform'; readonly index: number }
  | { readonly kind: 'coordinate'; readonly axis: Axis }
  | { readonly kind: 'load'; readonly array: number; readonly offset: Triple }
  | { readonly kind: 'binary'; readonly operator: Operator; readonly left: number; readonly right: number }
  | { readonly kind: 'call'; readonly name: FunctionName; readonly argument: number };

export interface Stage {
  readonly operations: readonly Operation[];
  readonly stores: readonly { readonly array: number; readonly value: number }[];
  readonly sums: readonly number[];
}

/** The intermediate form from which every back end emits its code. */
export interface LoweredKernel {
  readonly precision: Precision;
  /** Field names, by array index. */
  readonly arrays: readonly string[];
  /** Formulas of the parameters alone, to be evaluated once per sweep. */
  readonly uniforms: readonly Expr[];
  readonly prepare: Stage;
  readonly main: Stage;
  /** How far the main stage reads along each axis, by array. */
  readonly reach: readonly Triple[];
}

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

function checkRange(value: number, precision: Precision): void {
  const size = Math.abs(value);
  if (!Number.isFinite(value))
    throw new InputError(
      `A constant in the equations comes out as ${value}.${Number.isNaN(value) ? ' In a plugin, formulas are combined by expr.add and the like, not by + and *.' : ''}`,
    );
  if (precision === 64 || size === 0 || (size > 1.2e-38 && size < 3.4e38)) return;
  throw new InputError(
    `The equations hold the constant ${value.toExponential(2)}, which 32 bits cannot represent. Choose units that bring it nearer to 1, or use 64 bits.`,
    { path: ['mesh', 'precision'] },
  );
}

function indexIn<T>(list: T[], item: T): number {
  return list.includes(item) ? list.indexOf(item) : list.push(item) - 1;
}

/** Shares common subexpressions, and lifts whatever is the same at every site out of the loop. */
export function lowerKernel(program: KernelProgram, meshPrecision: Precision): LoweredKernel {
  const precision = program.precision ?? meshPrecision;
  const arrays: string[] = [];
  const uniforms: Expr[] = [];
  const uniformNumbers: number[] = [];
  const numberOf = numbering();
  const isUniform = memoised<boolean>((node, recurse) => {
    if (node.kind === 'binary') return recurse(node.left) && recurse(node.right);
    return node.kind === 'call' ? recurse(node.argument) : node.kind === 'constant' || node.kind === 'parameter';
  });

  function rewrite(node: Expr): Expr | undefined {
    if (node.kind !== 'binary') return undefined;
    const { operator, left, right } = node;
    if (operator === 'power' && right.kind === 'constant') return expandPower(left, right.value);
    if (operator === 'divide' && isUniform(right)) return multiply(divide(1, right), left);
    if (operator !== 'multiply') return undefined;
    if (isUniform(right)) return multiply(right, left);
    const isScaled = right.kind === 'binary' && right.operator === 'multiply' && isUniform(right.left);
    return isScaled && isUniform(left) ? multiply(multiply(left, right.left), right.right) : undefined;
  }

  function lowerStage(assignments: Readonly<Record<string, Expr>> = {}, means: readonly Expr[] = []): Stage {
    const operations: Operation[] = [];
    const known = new Map<string, number>();
    const emit = (operation: Operation): number => {
      const key = JSON.stringify(operation);
      const index = known.get(key) ?? operations.push(operation) - 1;
      known.set(key, index);
      return index;
    };
    const lower = memoised<number>((node, recurse) => {
      if (node.kind === 'constant') {
        checkRange(node.value, precision);
        return emit(node);
      }
      if (node.kind === 'parameter' || isUniform(node)) {
        const index = indexIn(uniformNumbers, numberOf(node));
        uniforms[index] = node;
        return emit({ kind: 'uniform', index });
      }
      if (node.kind === 'coordinate') return emit(node);
      if (node.kind === 'field') return emit({ kind: 'load', array: indexIn(arrays, node.name), offset: node.offset });
      if (node.kind === 'call') return emit({ kind: 'call', name: node.name, argument: recurse(node.argument) });
      const rewritten = rewrite(node);
      if (rewritten) return recurse(rewritten);
      const operands = [recurse(node.left), recurse(node.right)];
      const commutes = node.operator === 'add' || node.operator === 'multiply';
      const [left, right] = commutes ? operands.toSorted((a, b) => a - b) : operands;
      return emit({ kind: 'binary', operator: node.operator, left, right });
    });
    const stores = Object.entries(assignments).map(([name, value]) => ({
      value: lower(toExpr(value)),
      array: indexIn(arrays, name),
    }));
    return { operations, stores, sums: means.map(toExpr).map(lower) };
  }

  const prepare = lowerStage(program.prepare);
  const main = lowerStage(program.assign, program.means);
  if (prepare.operations.some((operation) => operation.kind === 'load' && operation.offset.some(Boolean))) {
    throw new Error('The "prepare" stage of a kernel cannot read neighbouring sites.');
  }
  const reach = arrays.map((_, array) => {
    const offsets = main.operations.flatMap((step) =>
      step.kind === 'load' && step.array === array ? [step.offset] : [],
    );
    return triple((axis) => Math.max(0, ...offsets.map((offset) => Math.abs(offset[axis]))));
  });
  return { precision, arrays, uniforms, prepare, main, reach };
}
