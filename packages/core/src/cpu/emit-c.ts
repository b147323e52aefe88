import { cBinary, vectorFunctions, vectorTypes } from '@viola-sim/kernels/emit/c/vector-math';
import type { Operation, Stage } from '@viola-sim/kernels/program/lower';
import { arraysOf, emitLoops, modulo, rowStarts } from './emit-loops.js';
import type { PreparedRow, RowStarts } from './emit-loops.js';
import type { SweepPlan } from './sweep-plan.js';

/** How far the prefetches run ahead, in bytes over all arrays. More would crowd the rows in use out of L1. */
const PREFETCH_BYTES = 8192;
/** In a 32-bit kernel, each lane adds up this many sites' terms before it widens them to join the 64-bit sum. */
const TERMS_BEFORE_WIDENING = 16;

type Load = Extract<Operation, { kind: 'load' }>;

function sequence<T>(length: number, element: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => element(index));
}

/** Asks for the rows that the sweep will next take from memory, so that they arrive while this row is computed. */
function emitPrefetches({ kernel, arrays, reach, extent, tileRows, axes }: SweepPlan): {
  before: string;
  inLoop: string;
} {
  if (extent.row === 1) return { before: '', inLoop: '' };
  const prepared = arraysOf(kernel.prepare);
  const rowBytes = (kernel.arrays.length * extent.column * kernel.precision) / 8;
  const distance = Math.min(tileRows, Math.ceil(PREFETCH_BYTES / rowBytes));
  const before = `const long over = row + ${distance} >= tileEnd;
const long nextPlane = plane + over, nextRow = row + ${distance} - over * (tileEnd - tile);`;
  const requests = arrays.slice(0, kernel.arrays.length).map(({ start, stride }, array) => {
    const lead = prepared.includes(array) ? reach : { plane: kernel.reach[array][axes.plane], row: 0 };
    const first = start + lead.plane * stride.plane + lead.row * stride.row;
    return `__builtin_prefetch(a${array} + ${first} + nextPlane * ${stride.plane} + nextRow * ${stride.row} + column);`;
  });
  return { before, inLoop: requests.join('\n') };
}

/** A stage on one vector of sites: at the loop's `column`, or at a fixed one near an end of the row. */
function emitVector(plan: SweepPlan, stage: Stage, rows: RowStarts, lanes: number, fixed?: number): string {
  const { extent, axes } = plan;
  const columns = extent.column;
  const valid = Math.min(lanes, columns - (fixed ?? 0));
  // Lanes past the row's end repeat its last site, so that they compute something harmless.
  const laneColumn = (lane: number): number => Math.min(lane, valid - 1);
  const byLane = (lane: (index: number) => string | number): string => `(vec){${sequence(lanes, lane).join(', ')}}`;
  const vectorAt = (array: number, index: string): string =>
    `*(stored${plan.arrays[array].precision} *)(a${array} + ${index})`;
  const splice = (low: string, high: string, shift: number): string =>
    `SHUFFLE(${low}, ${high}, ${sequence(lanes, (lane) => shift + lane).join(', ')})`;
  // A neighbour's vector as long as a cache line always straddles two lines. Splicing two aligned ones is faster.
  const splices = lanes * plan.kernel.precision === 512 && plan.wraps.column && columns % lanes === 0;

  function load({ array, offset }: Load): string {
    const row = rows.nameOf(array, offset);
    const step = offset[axes.column];
    const whole = (index: string | number): string =>
      `__builtin_convertvector(${vectorAt(array, `${row} + ${index}`)}, vec)`;
    if (fixed === undefined) {
      const shift = modulo(step, lanes);
      if (shift === 0 || !splices) return whole(`column + ${step}`);
      return splice(whole(`column + ${step - shift}`), whole(`column + ${step - shift + lanes}`), shift);
    }
    const source = (lane: number): number => {
      const index = fixed + laneColumn(lane) + step;
      return plan.wraps.column ? modulo(index, columns) : index;
    };
    const first = source(0);
    if (source(lanes - 1) === first + lanes - 1) return whole(first);
    if (valid < lanes) return byLane((lane) => `a${array}[${row} + ${source(lane)}]`);
    return splice(whole(columns - lanes), whole(0), first - columns + lanes);
  }

  function value(operation: Operation): string {
    if (operation.kind === 'constant') return `SPLAT(${operation.value.toExponential()})`;
    if (operation.kind === 'uniform') return `u${operation.index}`;
    if (operation.kind === 'load') return load(operation);
    if (operation.kind === 'coordinate')
      return byLane((lane) => rows.position(operation.axis, `column + ${laneColumn(lane)}`));
    if (operation.kind === 'call') return `vector_${operation.name}(v${operation.argument})`;
    const { operator, left, right } = operation;
    return cBinary(operator, `v${left}`, `v${right}`);
  }

  const steps = stage.operations.map((operation, index) => `const vec v${index} = ${value(operation)};`);
  const stores = stage.stores.map(({ array, value: result }) => {
    const at = `${rows.nameOf(array)} + column`;
    if (valid < lanes) return sequence(valid, (lane) => `a${array}[${at} + ${lane}] = v${result}[${lane}];`).join(' ');
    return `${vectorAt(array, at)} = __builtin_convertvector(v${result}, vec${plan.arrays[array].precision});`;
  });
  const sums = stage.sums.flatMap((term, index) => {
    // The two halves of a sum join the total one by one, so that each can be a fused multiply-add.
    const last = stage.operations[term];
    const parts = last.kind === 'binary' && last.operator === 'add' ? [last.left, last.right] : [term];
    return parts.map(
      (part) =>
        `partial${index} += ${valid < lanes ? byLane((lane) => (lane < valid ? `v${part}[${lane}]` : 0)) : `v${part}`};`,
    );
  });
  return ['{', ...steps, ...stores, ...sums, '}'].join('\n');
}

/** A loop along a row. Vectors within `edge` sites of its ends, and a last partial one, are written out singly. */
function emitColumns(columns: number, edge: number, lanes: number, vector: (fixed?: number) => string): string {
  const loopBegin = Math.ceil(edge / lanes) * lanes;
  const loopEnd = Math.floor((columns - edge) / lanes) * lanes;
  const parts: string[] = [];
  for (let column = 0; column < columns;) {
    const isLoop = column === loopBegin && column < loopEnd;
    parts.push(
      isLoop
        ? `for (long column = ${loopBegin}; column < ${loopEnd}; column += ${lanes}) {\n${vector()}\n}`
        : `{ const long column = ${column};\n${vector(column)}\n}`,
    );
    column = isLoop ? loopEnd : column + lanes;
  }
  return parts.join('\n');
}

function emitWidening({ kernel }: SweepPlan): string {
  return kernel.main.sums
    .map((_, index) => `total${index} += widen(partial${index}); partial${index} = SPLAT(0);`)
    .join('\n');
}

/** A stage that reads no other column, along one row. */
function emitPlainRow(plan: SweepPlan, stage: Stage, lanes: number, plane = 'plane', row = 'row'): string {
  if (stage.stores.length === 0) return ';';
  const rows = rowStarts(plan, 'p', { plane, row });
  const body = emitColumns(plan.extent.column, 0, lanes, (fixed) => emitVector(plan, stage, rows, lanes, fixed));
  return `{\n${rows.declare('const long')}\n${body}\n}`;
}

function emitMainRow(plan: SweepPlan, lanes: number, alongside?: PreparedRow): string {
  const { kernel, extent, wraps, reach } = plan;
  const rows = rowStarts(plan, 'r');
  const preparedRows = rowStarts(plan, 'p', alongside);
  // A branch, since a compiler might round a second copy of the main stage differently.
  const prepare = (fixed?: number): string =>
    alongside ? `if (${alongside.isDue}) ${emitVector(plan, kernel.prepare, preparedRows, lanes, fixed)}` : '';
  const prefetches = emitPrefetches(plan);
  const isLast = `(column + ${lanes}) % ${TERMS_BEFORE_WIDENING * lanes} == 0 || column + ${lanes} >= ${extent.column}`;
  const widening = kernel.precision === 32 ? `if (__builtin_expect(${isLast}, 0)) { ${emitWidening(plan)} }` : '';
  const body = emitColumns(extent.column, wraps.column ? reach.column : 0, lanes, (fixed) =>
    [prefetches.inLoop, prepare(fixed), emitVector(plan, kernel.main, rows, lanes, fixed), widening].join('\n'),
  );
  const starts = [rows, preparedRows].map((each) => each.declare('const long'));
  return ['{', emitPlainRow(plan, plan.line, lanes), ...starts, prefetches.before, body, '}'].join('\n');
}

/** A C translation unit in GCC's and Clang's vector extensions, for a CPU whose vectors have `vectorBytes`. */
export function emitC(plan: SweepPlan, vectorBytes: number): string {
  const { kernel } = plan;
  const lanes = Math.min((vectorBytes * 8) / kernel.precision, 2 ** Math.floor(Math.log2(plan.extent.column)));
  const width = kernel.main.sums.length;
  const operations = [...kernel.prepare.operations, ...plan.line.operations, ...kernel.main.operations];
  const functions = operations.flatMap((step) =>
    step.kind === 'call' ? step.name : step.kind === 'binary' ? step.operator : [],
  );
  const declarations = [
    ...plan.arrays.map(({ precision }, array) =>
      array < kernel.arrays.length
        ? `real${precision} *const a${array} = addresses[${array}];`
        : `real a${array}[${plan.extent.column}] __attribute__((aligned(64)));`,
    ),
    ...kernel.uniforms.map((_, index) => `const vec u${index} = SPLAT(numbers[${index}]);`),
  ];
  const loops = emitLoops(plan, {
    integer: 'long',
    prepareRow: (plane, row) => emitPlainRow(plan, kernel.prepare, lanes, plane, row),
    mainRow: (alongside) => emitMainRow(plan, lanes, alongside),
    fusesStages: plan.fusesStages,
    beforeRows: sequence(width, (index) => `vec partial${index} = SPLAT(0); wide total${index} = {0};`).join('\n'),
    afterRows: [
      emitWidening(plan),
      ...sequence(width, (index) => `sums[plane * ${width} + ${index}] += add_lanes(total${index});`),
    ].join('\n'),
  });
  return `${vectorTypes(kernel.precision, lanes)}
${vectorFunctions(new Set(functions), kernel.precision, lanes)}
void sweep(void *const *addresses, const double *numbers, double *sums, long begin, long end, long prepareBegin, long prepareEnd) {
${declarations.join('\n')}${loops}
}
`;
}
