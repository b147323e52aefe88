// The parts of a sweep that read alike in C and in JavaScript.
import type { Axis, Triple } from '@viola-sim/kernels/formula/expr';
import type { Operation, Stage } from '@viola-sim/kernels/program/lower';
import { along } from './sweep-plan.js';
import type { Loop, SweepPlan } from './sweep-plan.js';

export function modulo(index: number, count: number): number {
  return ((index % count) + count) % count;
}

/** An index moved by `step`, wrapped round where the plan says so. */
export function moved(plan: SweepPlan, loop: Loop, index: string, step: number): string {
  const count = plan.extent[loop];
  const ahead = plan.wraps[loop] ? modulo(step, count) : step;
  if (ahead === 0) return `(${index})`;
  if (!plan.wraps[loop]) return `(${index} + ${ahead})`;
  // No branch: V8 throws its compiled code away when it first takes one that it has not seen.
  return `((${index} + ${ahead}) ${Number.isInteger(Math.log2(count)) ? `& ${count - 1}` : `% ${count}`})`;
}

/** Where a stage works, and the rows around it. */
export interface RowStarts {
  /** Names the index at which a row starts. Arrays of one layout share the name, which saves registers. */
  nameOf(array: number, offset?: Triple): string;
  /** Declares the names given out so far. */
  declare(keyword: string): string;
  /** A site's position along an axis, in 64 bits. */
  position(axis: Axis, column: string): string;
}

export function rowStarts(plan: SweepPlan, prefix: string, { plane, row } = { plane: 'plane', row: 'row' }): RowStarts {
  const names = new Map<string, string>();
  return {
    nameOf(array, offset = [0, 0, 0]) {
      const { start, stride } = plan.arrays[array];
      const step = along(plan.axes, offset);
      const formula = `${start} + ${moved(plan, 'plane', plane, step.plane)} * ${stride.plane} + ${moved(plan, 'row', row, step.row)} * ${stride.row}`;
      const name = names.get(formula) ?? `${prefix}${names.size}`;
      names.set(formula, name);
      return name;
    },
    declare: (keyword) => [...names].map(([formula, name]) => `${keyword} ${name} = ${formula};`).join('\n'),
    position(axis, column) {
      // The block's first plane follows the uniforms in `numbers`.
      const index =
        axis === plan.axes.plane
          ? `numbers[${plan.kernel.uniforms.length}] + ${plane}`
          : axis === plan.axes.row
            ? row
            : column;
      return `(${index} + 0.5) * ${plan.spacing[axis].toExponential()}`;
    },
  };
}

export function arraysOf(stage: Stage): number[] {
  const loaded = stage.operations.flatMap((operation: Operation) =>
    operation.kind === 'load' ? [operation.array] : [],
  );
  return [...new Set([...loaded, ...stage.stores.map(({ array }) => array)])];
}

/** The row that the first stage has reached, and the condition on which it works there. */
export interface PreparedRow {
  readonly plane: string;
  readonly row: string;
  readonly isDue: string;
}

export interface LoopCalls {
  /** Declares an integer variable. */
  readonly integer: string;
  prepareRow(plane: string, row: string): string;
  /** With `fusesStages`, it is given a row on which to do the first stage in the same loop. */
  mainRow(alongside?: PreparedRow): string;
  readonly fusesStages?: boolean;
  readonly beforeRows: string;
  readonly afterRows: string;
}

/**
 * Runs the main stage on planes [begin, end) and the first stage on [prepareBegin, prepareEnd), tile by tile. The first
 * stage works in place, as many planes and rows ahead as the main stage reads, so each value leaves memory once.
 */
export function emitLoops(plan: SweepPlan, calls: LoopCalls): string {
  const { extent, reach, tileRows, kernel } = plan;
  const { integer, fusesStages } = calls;
  const rows = extent.row;
  const ahead = `plane + ${reach.plane}`;
  // The first tile also prepares the rows that its own first rows find by wrapping round.
  const head = Math.min(reach.row, rows);
  const tail = Math.max(head, rows - reach.row);
  const prepares = kernel.prepare.stores.length > 0 ? `${ahead} >= prepareBegin && ${ahead} < prepareEnd` : '0';
  const next = { plane: ahead, row: `row + ${head}`, isDue: 'preparesRow' };
  return `
${integer} first = prepareBegin - ${reach.plane} < begin ? prepareBegin - ${reach.plane} : begin;
${integer} last = prepareEnd - ${reach.plane} > end ? prepareEnd - ${reach.plane} : end;
for (${integer} tile = 0; tile < ${rows}; tile += ${tileRows}) {
  ${integer} tileEnd = tile + ${tileRows} < ${rows} ? tile + ${tileRows} : ${rows};
  for (${integer} plane = first; plane < last; plane++) {
    ${integer} prepares = ${prepares};
    ${integer} works = plane >= begin && plane < end;
    if (prepares && tile == 0) {
      for (${integer} row = 0; row < ${head}; row++) ${calls.prepareRow(ahead, 'row')}
      for (${integer} row = ${tail}; row < ${rows}; row++) ${calls.prepareRow(ahead, 'row')}
    }
    ${calls.beforeRows}
    for (${integer} row = tile; row < tileEnd; row++) {
      ${integer} preparesRow = prepares && ${next.row} < ${tail};
      if (preparesRow${fusesStages ? ' && !works' : ''}) ${calls.prepareRow(next.plane, next.row)}
      if (works) ${calls.mainRow(fusesStages ? next : undefined)}
    }
    if (works) { ${calls.afterRows} }
  }
}`;
}
