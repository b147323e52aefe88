import { triple } from '../formula/expr.js';
import type { Axis, FunctionName, Operator, Triple } from '../formula/expr.js';

/** Operands are the indices of earlier operations. Nothing here is text that a user wrote. */
export type Operation =
  | { readonly kind: 'constant'; readonly value: number }
  | { readonly kind: 'uniform'; readonly index: number }
  | { readonly kind: 'coordinate'; readonly axis: Axis }
  | { readonly kind: 'load'; readonly grid: number; readonly offset: Triple }
  | { readonly kind: 'binary'; readonly operator: Operator; readonly left: number; readonly right: number }
  | { readonly kind: 'call'; readonly name: FunctionName; readonly argument: number };

export type Load = Extract<Operation, { kind: 'load' }>;

/** What is computed at one site. Every load comes before every store. */
export interface Step {
  readonly operations: readonly Operation[];
  readonly stores: readonly { readonly grid: number; readonly value: number }[];
  /** `index` is the place among the program's results. */
  readonly results: readonly { readonly index: number; readonly value: number }[];
}

export const HERE: Triple = [0, 0, 0];

export function operandsOf(operation: Operation): number[] {
  if (operation.kind === 'binary') return [operation.left, operation.right];
  return operation.kind === 'call' ? [operation.argument] : [];
}

export function loadsOf({ operations }: Step): Load[] {
  return operations.filter((operation) => operation.kind === 'load');
}

/** How far a step reads along each axis, by grid. */
export function reachOf(step: Step): Map<number, Triple> {
  const reach = new Map<number, Triple>();
  for (const { grid, offset } of loadsOf(step))
    reach.set(
      grid,
      triple((axis) => Math.max(reach.get(grid)?.[axis] ?? 0, Math.abs(offset[axis]))),
    );
  return reach;
}

/** A list of operations in which equal ones are shared. */
export class OperationList {
  readonly operations: Operation[] = [];
  private readonly known = new Map<string, number>();

  add(given: Operation): number {
    const commutes = given.kind === 'binary' && (given.operator === 'add' || given.operator === 'multiply');
    const operation = commutes && given.left > given.right ? { ...given, left: given.right, right: given.left } : given;
    const key = JSON.stringify(operation);
    const index = this.known.get(key) ?? this.operations.push(operation) - 1;
    this.known.set(key, index);
    return index;
  }

  /**
   * Returns the function that copies an operation of `source` into this list, with all that it needs. `replace` may
   * give an operation of this list in place of any.
   */
  copier(
    source: readonly Operation[],
    replace: (operation: Operation, index: number) => number | undefined = () => undefined,
  ): (index: number) => number {
    const copies = new Map<number, number>();
    const rebuilt = (operation: Operation): Operation => {
      if (operation.kind === 'call') return { ...operation, argument: copy(operation.argument) };
      if (operation.kind !== 'binary') return operation;
      return { ...operation, left: copy(operation.left), right: copy(operation.right) };
    };
    const copy = (index: number): number => {
      const result = copies.get(index) ?? replace(source[index], index) ?? this.add(rebuilt(source[index]));
      copies.set(index, result);
      return result;
    };
    return copy;
  }
}
