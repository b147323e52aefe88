import { triple } from '../formula/expr.js';
import type { Triple } from '../formula/expr.js';
import type { Stage } from '../program/lower.js';
import { HERE, OperationList } from '../program/step.js';
import type { Step } from '../program/step.js';

/** In a stage whose `let`s are written out, a load of this grid, less the axis, is a coordinate. */
export const COORDINATES = -1;

/** The stage as one step. Each `let` is written out at each offset where it is read. */
export function withoutLets(stage: Stage): Step {
  const list = new OperationList();
  const lets = new Map(
    stage.slice(0, -1).flatMap((step) => step.stores.map(({ grid, value }) => [grid, { step, value }] as const)),
  );
  const copiers = new Map<string, (index: number) => number>();
  function copierAt(step: Step, at: Triple): (index: number) => number {
    const key = `${stage.indexOf(step)} ${at.join()}`;
    const copy =
      copiers.get(key) ??
      list.copier(step.operations, (operation) => {
        if (operation.kind === 'coordinate' && at[operation.axis] !== 0) {
          const offset = triple((axis) => (axis === operation.axis ? at[axis] : 0));
          return list.add({ kind: 'load', grid: COORDINATES - operation.axis, offset });
        }
        if (operation.kind !== 'load') return undefined;
        const offset = triple((axis) => at[axis] + operation.offset[axis]);
        const defined = lets.get(operation.grid);
        return defined ? copierAt(defined.step, offset)(defined.value) : list.add({ ...operation, offset });
      });
    copiers.set(key, copy);
    return copy;
  }
  return copyOutputs(stage.at(-1) as Step, list, copierAt(stage.at(-1) as Step, HERE));
}

export function copyOutputs(
  { stores, results }: Omit<Step, 'operations'>,
  list: OperationList,
  copy: (index: number) => number,
): Step {
  return {
    operations: list.operations,
    stores: stores.map(({ grid, value }) => ({ grid, value: copy(value) })),
    results: results.map(({ index, value }) => ({ index, value: copy(value) })),
  };
}
