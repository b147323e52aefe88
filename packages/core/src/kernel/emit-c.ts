import { arraysOf, emitLoops, modulo, rowsAhead, rowStarts, SYMBOLS } from './emit-loops.js';
import type { RowStarts } from './emit-loops.js';
import type { Operation, Stage } from './lower.js';
import type { SweepPlan } from './sweep-plan.js';
import { vectorFunctions, vectorTypes } from './vector-math.js';

/** How far the prefetches run ahead of the first use of a row, in bytes. */
const PREFETCH_DISTANCE = Number(process.env.PF ?? 2048);

type Load = Extract<Operation, { kind: 'load' }>;

function sequence<T>(length: number, element: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => element(index));
}

/** Asks for the rows that the sweep will next take from memory, so that they arrive while this row is computed. */
function emitPrefetches(plan: SweepPlan): { before: string; inLoop: string } {
  const { kernel, arrays, reach, extent, tileRows, axes } = plan;
  if (extent.row === tileRows || PREFETCH_DISTANCE === 0) return { before: '', inLoop: '' };
  const prepared = arraysOf(kernel.prepare);
  const distance = Math.min(tileRows, Math.ceil(PREFETCH_DISTANCE / ((extent.column * kernel.precision) / 8)));
  const before = `const long over = row - tile + ${distance} >= ${tileRows};
const long nextPlane = plane + over, nextRow = row + ${distance} - over * ${tileRows};`;
  const requests = arrays.map(({ start, stride }, array) => {
    const lead = prepared.includes(array)
      ? { plane: reach.plane, row: rowsAhead(plan) }
      : { plane: kernel.reach[array][axes.plane], row: 0 };
    const first = start + lead.plane * stride.plane + lead.row * stride.row;
    return `__builtin_prefetch(a${array} + ${first} + nextPlane * ${stride.plane} + nextRow * ${stride.row} + column, 0, ${process.env.PL ?? 3});`;
  });
  return { before, inLoop: requests.join('\n') };
}

/** A stage on one vector of sites: at the loop's `column`, or at a fixed one near an end of the row. */
function emitVector(plan: SweepPlan, stage: Stage, rows: RowStarts, lanes: number, fixed?: number): string {
  const { extent, axes } = plan;
  const columns = extent.column;
  const column = String(fixed ?? 'column');
  const valid = Math.min(lanes, columns - (fixed ?? 0));
  // Lanes past the row's end repeat its last site, so that they compute something harmless.
  const laneColumn = (lane: number): number => Math.min(lane, valid - 1);
  const byLane = (lane: (index: number) => string | number): string => `(vec){${sequence(lanes, lane).join(', ')}}`;
  const vectorAt = (array: number, index: string): string =>
    `*(stored${plan.arrays[array].precision} *)(a${array} + ${index})`;

  function load({ array, offset }: Load): string {
    const row = rows.nameOf(array, offset);
    const step = offset[axes.column];
    const whole = (index: string | number): string =>
      `__builtin_convertvector(${vectorAt(array, `${row} + ${index}`)}, vec)`;
    if (fixed === undefined) return whole(`column + ${step}`);
    const source = (lane: number): number => {
      const index = fixed + laneColumn(lane) + step;
      return plan.wraps.column ? modulo(index, columns) : index;
    };
    const first = source(0);
    if (source(lanes - 1) === first + lanes - 1) return whole(first);
    if (valid < lanes) return byLane((lane) => `a${array}[${row} + ${source(lane)}]`);
    return `SHUFFLE(${whole(columns - lanes)}, ${whole(0)}, ${sequence(lanes, (lane) => first - columns + lanes + lane).join(', ')})`;
  }

  function value(operation: Operation): string {
    if (operation.kind === 'constant') return `SPLAT(${operation.value.toExponential()})`;
    if (operation.kind === 'uniform') return `u${operation.index}`;
    if (operation.kind === 'load') return load(operation);
    if (operation.kind === 'coordinate')
      return byLane((lane) => rows.position(operation.axis, `${column} + ${laneColumn(lane)}`));
    if (operation.kind === 'call') return `vector_${operation.name}(v${operation.argument})`;
    const { operator, left, right } = operation;
    return operator === 'power' ? `vector_power(v${left}, v${right})` : `v${left} ${SYMBOLS[operator]} v${right}`;
  }

  const steps = stage.operations.map((operation, index) => `const vec v${index} = ${value(operation)};`);
  const stores = stage.stores.map(({ array, value: result }) => {
    const at = `${rows.nameOf(array)} + ${column}`;
    if (valid < lanes) return sequence(valid, (lane) => `a${array}[${at} + ${lane}] = v${result}[${lane}];`).join(' ');
    return `${vectorAt(array, at)} = __builtin_convertvector(v${result}, vec${plan.arrays[array].precision});`;
  });
  const sums = stage.sums.map(
    (term, index) =>
      `totals[${index}] += widen(${valid < lanes ? byLane((lane) => (lane < valid ? `v${term}[${lane}]` : 0)) : `v${term}`});`,
  );
  return ['{', ...steps, ...stores, ...sums, '}'].join('\n');
}

/** A loop along a row. Vectors within `edge` sites of its ends, and a last partial one, are written out singly. */
function emitColumns(columns: number, edge: number, lanes: number, vector: (fixed?: number) => string): string {
  const loopBegin = Math.ceil(edge / lanes) * lanes;
  const loopEnd = Math.floor((columns - edge) / lanes) * lanes;
  const parts: string[] = [];
  for (let column = 0; column < columns; column = column === loopBegin && column < loopEnd ? loopEnd : column + lanes) {
    const isLoop = column === loopBegin && column < loopEnd;
    parts.push(
      isLoop
        ? `for (long column = ${loopBegin}; column < ${loopEnd}; column += ${lanes}) {\n${vector()}\n}`
        : `{ const long column = ${column};\n${vector(column)}\n}`,
    );
  }
  return parts.join('\n');
}

function emitPrepareRow(plan: SweepPlan, lanes: number, plane: string, row: string): string {
  const rows = rowStarts(plan, 'p', { plane, row });
  const body = emitColumns(plan.extent.column, 0, lanes, (fixed) =>
    emitVector(plan, plan.kernel.prepare, rows, lanes, fixed),
  );
  return `{\n${rows.declare('const long')}\n${body}\n}`;
}

/** The first stage's traffic with memory goes on while the main stage computes. */
function emitMainRow(plan: SweepPlan, lanes: number, plane: string, row: string): string {
  const { kernel, extent, wraps, reach } = plan;
  const [own, ahead] = [rowStarts(plan, 'r'), rowStarts(plan, 'p', { plane, row })];
  const prefetches = emitPrefetches(plan);
  const body = emitColumns(extent.column, wraps.column ? reach.column : 0, lanes, (fixed) =>
    [
      prefetches.inLoop,
      emitVector(plan, kernel.main, own, lanes, fixed),
      `if (__builtin_expect(alongside, 1)) ${emitVector(plan, kernel.prepare, ahead, lanes, fixed)}`,
    ].join('\n'),
  );
  return ['{', own.declare('const long'), ahead.declare('const long'), prefetches.before, body, '}'].join('\n');
}

/** A C translation unit in GCC's and Clang's vector extensions, for a CPU whose vectors have `vectorBytes`. */
export function emitC(plan: SweepPlan, vectorBytes: number): string {
  const { kernel } = plan;
  const lanes = Math.min((vectorBytes * 8) / kernel.precision, 2 ** Math.floor(Math.log2(plan.extent.column)));
  const width = kernel.main.sums.length;
  const operations = [...kernel.prepare.operations, ...kernel.main.operations];
  const functions = operations.flatMap((step) =>
    step.kind === 'call' ? step.name : step.kind === 'binary' && step.operator === 'power' ? 'power' : [],
  );
  const declarations = [
    ...plan.arrays.map(({ precision }, array) => `real${precision} *const a${array} = addresses[${array}];`),
    ...kernel.uniforms.map((_, index) => `const vec u${index} = SPLAT(numbers[${index}]);`),
  ];
  const loops = emitLoops(plan, {
    integer: 'long',
    prepareRow: (plane, row) => emitPrepareRow(plan, lanes, plane, row),
    mainRow: (plane, row) => emitMainRow(plan, lanes, plane, row),
    beforeRows: `wide totals[${Math.max(1, width)}] = {0};`,
    afterRows: sequence(width, (index) => `sums[plane * ${width} + ${index}] += add_lanes(totals[${index}]);`).join(
      '\n',
    ),
  });
  return `${vectorTypes(kernel.precision, lanes)}
${vectorFunctions(new Set(functions), kernel.precision, lanes)}
void sweep(void *const *addresses, const double *numbers, double *sums, long begin, long end, long prepareBegin, long prepareEnd) {
${declarations.join('\n')}${loops}
}
`;
}
