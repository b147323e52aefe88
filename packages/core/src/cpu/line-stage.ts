import { triple } from '@viola-sim/kernels/formula/expr';
import type { Axis } from '@viola-sim/kernels/formula/expr';
import type { Operation, Stage } from '@viola-sim/kernels/program/lower';

/** Fewer loads than this are as cheap to repeat as to store and load again. */
const FEWEST_LOADS = 4;

function operandsOf(operation: Operation): number[] {
  if (operation.kind === 'binary') return [operation.left, operation.right];
  return operation.kind === 'call' ? [operation.argument] : [];
}

/** Copies what is asked for of a stage into a new one, sharing equal operations. */
function stageBuilder(source: Stage): {
  operations: Operation[];
  copy: (index: number, replace: (index: number) => Operation | undefined) => number;
} {
  const operations: Operation[] = [];
  const known = new Map<string, number>();
  const copies = new Map<number, number>();
  function copy(index: number, replace: (index: number) => Operation | undefined): number {
    const done = copies.get(index);
    if (done !== undefined) return done;
    let operation = replace(index) ?? source.operations[index];
    if (operation.kind === 'call') operation = { ...operation, argument: copy(operation.argument, replace) };
    if (operation.kind === 'binary') {
      const operands = [copy(operation.left, replace), copy(operation.right, replace)];
      const [left, right] = ['add', 'multiply'].includes(operation.operator)
        ? operands.toSorted((a, b) => a - b)
        : operands;
      operation = { ...operation, left, right };
    }
    const key = JSON.stringify(operation);
    const result = known.get(key) ?? operations.push(operation) - 1;
    known.set(key, result);
    copies.set(index, result);
    return result;
  }
  return { operations, copy };
}

/**
 * A stencil with diagonal points forms the same sum across its row's neighbours at each of several columns. This moves
 * such sums into a stage of their own, which fills row buffers once; they are numbered as arrays from `firstBuffer` on.
 */
export function splitLineStage(
  stage: Stage,
  columnAxis: Axis,
  firstBuffer: number,
): { line: Stage; main: Stage } | undefined {
  // For each operation: the one column that all its loads lie in, NaN if there is no such, or undefined if it has none.
  const columns: (number | undefined)[] = [];
  const loads: Set<number>[] = [];
  stage.operations.forEach((operation, index) => {
    const operands = operandsOf(operation);
    const own =
      operation.kind === 'load' ? operation.offset[columnAxis] : operation.kind === 'coordinate' ? NaN : undefined;
    const [first, ...others] = new Set(
      [own, ...operands.map((operand) => columns[operand])].filter((column) => column !== undefined),
    );
    columns.push(others.length > 0 ? NaN : first);
    loads.push(
      new Set(
        operation.kind === 'load'
          ? [index]
          : Number.isNaN(columns[index])
            ? []
            : operands.flatMap((operand) => [...loads[operand]]),
      ),
    );
  });
  const candidates = stage.operations.flatMap((operation, index) =>
    Number.isNaN(columns[index]) ? operandsOf(operation) : [],
  );
  const buffered = [...new Set(candidates)].filter((index) => loads[index].size >= FEWEST_LOADS);
  if (buffered.every((index) => columns[index] === 0)) return undefined;

  const line = stageBuilder(stage);
  const centred = (index: number): Operation | undefined => {
    const operation = stage.operations[index];
    return operation.kind === 'load'
      ? { ...operation, offset: triple((axis) => (axis === columnAxis ? 0 : operation.offset[axis])) }
      : undefined;
  };
  const valueOf = new Map(buffered.map((index) => [index, line.copy(index, centred)]));
  const values = [...new Set(valueOf.values())];
  const fromBuffer = (index: number): Operation | undefined => {
    const value = valueOf.get(index);
    if (value === undefined) return undefined;
    return {
      kind: 'load',
      array: firstBuffer + values.indexOf(value),
      offset: triple((axis) => (axis === columnAxis ? (columns[index] as number) : 0)),
    };
  };
  const main = stageBuilder(stage);
  return {
    line: {
      operations: line.operations,
      stores: values.map((value, buffer) => ({ array: firstBuffer + buffer, value })),
      sums: [],
    },
    main: {
      operations: main.operations,
      stores: stage.stores.map(({ array, value }) => ({ array, value: main.copy(value, fromBuffer) })),
      sums: stage.sums.map((term) => main.copy(term, fromBuffer)),
    },
  };
}
