import { jsBinary, jsCall, withJsLibrary } from '@viola-sim/kernels/emit/js/functions';
import type { Operation, Stage } from '@viola-sim/kernels/program/lower';
import { arraysOf, emitLoops, modulo, moved, rowStarts } from './emit-loops.js';
import type { SweepPlan } from './sweep-plan.js';

/** The values of one array's row around the present site. They slide along in variables, so each is loaded once. */
interface Window {
  readonly array: number;
  readonly row: string;
  low: number;
  high: number;
}

function emitRow(plan: SweepPlan, stage: Stage): string {
  const { kernel, extent, axes, wraps } = plan;
  const rows = rowStarts(plan, 'r');
  // `| 0` spares each index a check for overflow, but only arrays of fewer than 2³¹ values can have it.
  const element = (array: number, row: string, column: string | number): string =>
    `a${array}[${plan.arrays[array].length < 2 ** 31 ? `(${row} + ${column}) | 0` : `${row} + ${column}`}]`;
  const windows: Window[] = [];
  const slot = (window: Window, step: number): string =>
    `w${windows.indexOf(window)}_${step < 0 ? 'm' : 'p'}${Math.abs(step)}`;

  function value(operation: Operation): string {
    if (operation.kind === 'constant') return String(operation.value);
    if (operation.kind === 'uniform') return `u${operation.index}`;
    if (operation.kind === 'coordinate') return rows.position(operation.axis, 'column');
    if (operation.kind === 'load') {
      const { array, offset } = operation;
      const [row, step] = [rows.nameOf(array, offset), offset[axes.column]];
      const window =
        windows.find((each) => each.array === array && each.row === row) ??
        windows[windows.push({ array, row, low: step, high: step }) - 1];
      [window.low, window.high] = [Math.min(window.low, step), Math.max(window.high, step)];
      return slot(window, step);
    }
    if (operation.kind === 'binary') return jsBinary(operation.operator, `v${operation.left}`, `v${operation.right}`);
    const argument = `v${operation.argument}`;
    if (operation.name === 'stored') return kernel.precision === 32 ? `Math.fround(${argument})` : argument;
    return jsCall(operation.name, argument);
  }

  const steps = stage.operations.map((operation, index) => `const v${index} = ${value(operation)};`);
  const stores = stage.stores.map(
    ({ array, value: result }) => `${element(array, rows.nameOf(array), 'column')} = v${result};`,
  );
  const behind = (window: Window): number[] =>
    Array.from({ length: window.high - window.low }, (_, index) => window.low + index);
  const first = (step: number): number => (wraps.column ? modulo(step, extent.column) : step);
  return [
    ...arraysOf(stage).map((array) => `const a${array} = array${array};`),
    ...kernel.uniforms.map((_, index) => `const u${index} = numbers[${index}];`),
    ...stage.sums.map((_, index) => `let s${index} = -0;`),
    rows.declare('const'),
    ...windows.flatMap((window) =>
      behind(window).map((step) => `let ${slot(window, step)} = ${element(window.array, window.row, first(step))};`),
    ),
    `for (let column = 0; column < ${extent.column}; column++) {`,
    ...windows.map(
      (window) =>
        `const ${slot(window, window.high)} = ${element(window.array, window.row, moved(plan, 'column', 'column', window.high))};`,
    ),
    ...steps,
    ...stores,
    ...stage.sums.map((term, index) => `s${index} += v${term};`),
    ...windows.flatMap((window) => behind(window).map((step) => `${slot(window, step)} = ${slot(window, step + 1)};`)),
    '}',
    ...stage.sums.map((_, index) => `sums[plane * ${stage.sums.length} + ${index}] += s${index};`),
  ].join('\n');
}

/** The body of a function of (arrays, numbers, sums) that returns the sweep. Arithmetic is always in 64 bits. */
export function emitJs(plan: SweepPlan): string {
  const loops = emitLoops(plan, {
    integer: 'let',
    prepareRow: (plane, row) => `prepareRow(${plane}, ${row});`,
    mainRow: () =>
      plan.line.stores.length > 0 ? '{ lineRow(plane, row); mainRow(plane, row); }' : 'mainRow(plane, row);',
    beforeRows: '',
    afterRows: '',
  });
  return withJsLibrary(`
${plan.arrays.map((_, array) => `const array${array} = arrays[${array}] ?? new Float64Array(${plan.extent.column});`).join('\n')}
function prepareRow(plane, row) {\n${emitRow(plan, plan.kernel.prepare)}\n}
function lineRow(plane, row) {\n${emitRow(plan, plan.line)}\n}
function mainRow(plane, row) {\n${emitRow(plan, plan.kernel.main)}\n}
return function sweep(begin, end, prepareBegin, prepareEnd) {
begin |= 0; end |= 0; prepareBegin |= 0; prepareEnd |= 0;${loops}\n};`);
}
