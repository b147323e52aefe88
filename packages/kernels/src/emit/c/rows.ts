// A routine that takes its tasks in turn on each row of a run, in C.
import { along, wrapsColumns } from '../../plan/block.js';
import type { PassPlan } from '../../plan/plan.js';
import type { RowRoutine } from '../../plan/routines.js';
import { writes } from '../../plan/tasks.js';
import type { Task } from '../../plan/tasks.js';
import { loadsOf } from '../../program/step.js';
import type { Step } from '../../program/step.js';
import { withLineStep } from '../line.js';
import { Places, precisionOf } from '../places.js';
import { columnsOf, emitWindowEnds } from '../windows.js';
import { arithmeticOf, inlineArithmetic } from './arithmetic.js';
import type { Arithmetic } from './arithmetic.js';
import { byLane, emitColumns, emitLoad, emitStore } from './columns.js';
import type { Row, Vector } from './columns.js';
import { totalsOf } from './totals.js';
import type { Totals } from './totals.js';

/** How far the prefetches run ahead, in bytes over all arrays. More would crowd the rows in use out of L1. */
const PREFETCH_BYTES = 8192;
/** Arrays of fewer bytes in all stay in the cache, where prefetches only cost time. */
const CACHED_BYTES = 12e6;
/** With more arrays than this, a loop that does two tasks is slower than two loops. */
const MOST_FUSED_ARRAYS = 4;

/** Asks for the rows that the pass will next take from memory, so that they arrive while this row is computed. */
function prefetchesOf(
  plan: PassPlan,
  { streams, columns }: RowRoutine,
  places: Places,
): { before: string; inLoop: string } {
  const bytes = [...plan.layouts.of.values()].reduce(
    (total, { length, precision }) => total + (length * precision) / 8,
    0,
  );
  if (streams.length === 0 || bytes < CACHED_BYTES) return { before: '', inLoop: '' };
  const rowBytes = streams.reduce((total, { grid }) => total + (columns * precisionOf(plan, grid)) / 8, 0);
  const distance = Math.min(plan.rows.tileRows, Math.ceil(PREFETCH_BYTES / rowBytes));
  const requests = streams.map(({ grid, plane, row }) => {
    const { index, planeStride, rowStride } = plan.layouts.of.get(grid) as NonNullable<
      ReturnType<typeof plan.layouts.of.get>
    >;
    const next = `${places.operand({ kind: 'stream', layout: index })} + over * ${planeStride} + ahead * ${rowStride}`;
    return `__builtin_prefetch(g${grid} + ${plane * planeStride + row * rowStride} + (${next}) + column);`;
  });
  return {
    before: `const long over = n + ${distance} >= ${places.operand({ kind: 'rowsLeft' })};
const long ahead = n + ${distance} - over * ${places.operand({ kind: 'tileRows' })};`,
    inLoop: requests.join('\n'),
  };
}

/** Whether the first of two tasks may share the second's loop along a row, which spreads out the reads from memory. */
function fuses(plan: PassPlan, { members, columns }: RowRoutine): boolean {
  const { rows, layouts, block } = plan;
  if (members.length !== 2 || rows.tiles.length === 1 || layouts.of.size > MOST_FUSED_ARRAYS) return false;
  const [first, second] = members.map(({ task }) => task);
  const gap = (lags: ReadonlyMap<Task, number>): number => (lags.get(second) ?? 0) - (lags.get(first) ?? 0);
  const readsRowInWork = loadsOf(second.step).some(({ grid, offset }) => {
    const { plane, row } = along(block, offset);
    return writes(first, grid) && plane === gap(rows.planeLags) && row === gap(rows.rowLags);
  });
  const isPlain = loadsOf(first.step).every(({ offset }) => !offset.some(Boolean)) && first.step.results.length === 0;
  return isPlain && !readsRowInWork && columnsOf(plan, first, columns)[0] === 0;
}

interface MemberCode {
  readonly places: Places;
  readonly totals: Totals;
  readonly functions: string;
  readonly isActive: string;
  /** Fills the ends of a window's row. */
  readonly ends: string;
  readonly vectorOf: (vector: Vector) => string;
  /** `alongside` goes before each vector. */
  readonly loop: (alongside: (vector: Vector) => string) => string;
}

function memberOf(plan: PassPlan, routine: RowRoutine, index: number, name: string, lanes: number): MemberCode {
  const { block, program, scratch } = plan;
  const { columns } = routine;
  const { task } = routine.members[index];
  const places = new Places(plan, index);
  const { line, main } = withLineStep(plan, task.step);
  const arithmetic = arithmeticOf(main, `${name}_${index}`);
  const totals = totalsOf(main, program, places, columns);
  const wrapsAt = wrapsColumns(block) ? columns : undefined;
  // A neighbour's vector as long as a cache line always straddles two lines. Splicing two aligned ones is faster.
  const isAligned = lanes * program.precision === 512 && columns % lanes === 0;
  const rowOf = (grid: number, offset?: Parameters<Places['row']>[1]): Row => ({
    memory: `g${grid}`,
    start: places.row(grid, offset),
    precision: precisionOf(plan, grid),
    wrapsAt,
    splices:
      isAligned &&
      (wrapsAt !== undefined || (task.margin.column === 0 && scratch.get(grid)?.precision === program.precision)),
  });
  const emitStep = (step: Step, { emit }: Arithmetic, vector: Vector): string[] => [
    emit((input) =>
      input.kind === 'load'
        ? emitLoad(rowOf(input.grid, input.offset), vector, input.offset[0])
        : byLane(vector, (lane) => places.position(input.axis, `column + ${lane}`)),
    ),
    ...step.stores.map(({ grid, value }) => emitStore(rowOf(grid), vector, `v${value}`)),
  ];
  const vectorOf = (vector: Vector): string =>
    ['{', ...emitStep(main, arithmetic, vector), totals.add(vector, arithmetic.isInline), '}'].join('\n');
  const edge = wrapsAt ? Math.max(0, ...loadsOf(main).map(({ offset }) => Math.abs(offset[0]))) : 0;
  const buffers = line.stores.map(({ grid }) => `real g${grid}[${columns}] __attribute__((aligned(64)));`);
  const fillBuffers = (): string =>
    emitColumns([0, columns], 0, lanes, (vector) => emitStep(line, inlineArithmetic(line), vector).join('\n'));
  return {
    places,
    totals,
    vectorOf,
    functions: arithmetic.functions,
    isActive: places.operand({ kind: 'active' }),
    ends: emitWindowEnds(
      plan,
      task,
      columns,
      places,
      (rule, inputs) => `${rule}(numbers, ${inputs.map((input) => `SPLAT(${input})`).join(', ')})[0]`,
    ),
    loop: (alongside) =>
      [
        ...buffers,
        buffers.length > 0 ? fillBuffers() : '',
        emitColumns(
          columnsOf(plan, task, columns),
          edge,
          lanes,
          (vector) => `${alongside(vector)}\n${vectorOf(vector)}`,
        ),
      ].join('\n'),
  };
}

/** The functions that the routine calls, and its body. */
export function emitRows(
  plan: PassPlan,
  routine: RowRoutine,
  name: string,
  lanes: number,
): { functions: string; body: string } {
  const members = routine.members.map((_, index) => memberOf(plan, routine, index, name, lanes));
  const [first, last] = [members[0], members[members.length - 1]];
  const prefetches = prefetchesOf(plan, routine, last.places);
  const isFused = fuses(plan, routine);
  const turns = members.map((member) => {
    if (member !== last) {
      const isAlone = isFused ? ` && !${last.isActive}` : '';
      return `if (${member.isActive}${isAlone}) {\n${member.loop(() => '')}\n${isFused ? '' : member.ends}\n}`;
    }
    // A branch, since a compiler might round a second copy of the last task differently.
    const alongside = (vector: Vector): string =>
      `${prefetches.inLoop}\n${isFused ? `if (${first.isActive}) ${first.vectorOf(vector)}` : ''}`;
    return `if (${member.isActive}) {\n${prefetches.before}\n${member.loop(alongside)}\n${member.ends}\n}`;
  });
  const body = [
    ...members.map(({ totals }) => totals.beforeRows),
    'for (long n = 0; n < count; n++) {',
    ...members.map(({ places }) => places.declareRows('const long')),
    ...turns,
    isFused ? `if (${first.isActive}) {\n${first.ends}\n}` : '',
    '}',
    ...members.map(({ totals }) => totals.afterRows),
  ];
  return { functions: members.map(({ functions }) => functions).join('\n'), body: body.join('\n') };
}
