import { triple } from '../formula/expr.js';
import type { Axis, Triple } from '../formula/expr.js';
import { operandsOf, OperationList } from '../program/step.js';
import type { Step } from '../program/step.js';

/** Fewer loads than this are as cheap to repeat as to store and load again. */
const FEWEST_LOADS = 4;

/**
 * A stencil with diagonal points forms the same sum across its row's neighbours at each of several columns. This moves
 * such sums into a step of their own, which fills row buffers once; they are numbered as grids from `firstBuffer` on.
 */
export function splitLineStep(
  step: Step,
  columnAxis: Axis,
  firstBuffer: number,
): { line: Step; main: Step } | undefined {
  // For each operation: the one column that all its loads lie in, NaN if there is no such, or undefined if it has none.
  const columns: (number | undefined)[] = [];
  const loads: Set<number>[] = [];
  step.operations.forEach((operation, index) => {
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
  const candidates = step.operations.flatMap((operation, index) =>
    Number.isNaN(columns[index]) ? operandsOf(operation) : [],
  );
  const buffered = [...new Set(candidates)].filter((index) => loads[index].size >= FEWEST_LOADS);
  if (buffered.every((index) => columns[index] === 0)) return undefined;

  const inColumn = (offset: Triple, column: number): Triple =>
    triple((axis) => (axis === columnAxis ? column : offset[axis]));
  const [line, main] = [new OperationList(), new OperationList()];
  const toLine = line.copier(step.operations, (operation) =>
    operation.kind === 'load' ? line.add({ ...operation, offset: inColumn(operation.offset, 0) }) : undefined,
  );
  const valueOf = new Map(buffered.map((index) => [index, toLine(index)]));
  const values = [...new Set(valueOf.values())];
  const toMain = main.copier(step.operations, (_, index) => {
    const value = valueOf.get(index);
    if (value === undefined) return undefined;
    const offset = inColumn([0, 0, 0], columns[index] as number);
    return main.add({ kind: 'load', grid: firstBuffer + values.indexOf(value), offset });
  });
  return {
    line: {
      operations: line.operations,
      stores: values.map((value, buffer) => ({ grid: firstBuffer + buffer, value })),
      results: [],
    },
    main: {
      operations: main.operations,
      stores: step.stores.map(({ grid, value }) => ({ grid, value: toMain(value) })),
      results: step.results.map(({ index, value }) => ({ index, value: toMain(value) })),
    },
  };
}
