import { arraysOf, emitLoops, modulo, rowStarts, SYMBOLS } from './emit-loops.js';
import type { Operation, Stage } from './lower.js';
import type { SweepPlan } from './sweep-plan.js';

function emitRow(plan: SweepPlan, stage: Stage): string {
  const { kernel, extent, axes } = plan;
  const rows = rowStarts(plan, 'r');

  /** One site: the loop's `column`, or a fixed one near an end of the row. */
  function site(fixed?: number): string {
    const column = String(fixed ?? 'column');
    const value = (operation: Operation): string => {
      if (operation.kind === 'constant') return String(operation.value);
      if (operation.kind === 'uniform') return `u${operation.index}`;
      if (operation.kind === 'coordinate') return rows.position(operation.axis, column);
      if (operation.kind === 'load') {
        const step = operation.offset[axes.column];
        const index = fixed === undefined ? `column + ${step}` : modulo(fixed + step, extent.column);
        return `a${operation.array}[${rows.nameOf(operation.array, operation.offset)} + ${index}]`;
      }
      if (operation.kind === 'binary') {
        return `v${operation.left} ${operation.operator === 'power' ? '**' : SYMBOLS[operation.operator]} v${operation.right}`;
      }
      const argument = `v${operation.argument}`;
      if (operation.name === 'stored') return kernel.precision === 32 ? `Math.fround(${argument})` : argument;
      return operation.name === 'sech2' ? `1 / Math.cosh(${argument}) ** 2` : `Math.${operation.name}(${argument})`;
    };
    return [
      '{',
      ...stage.operations.map((operation, index) => `const v${index} = ${value(operation)};`),
      ...stage.stores.map((store) => `a${store.array}[${rows.nameOf(store.array)} + ${column}] = v${store.value};`),
      ...stage.sums.map((term, index) => `s${index} += v${term};`),
      '}',
    ].join('\n');
  }

  const edge = stage === kernel.main && plan.wraps.column ? Math.min(plan.reach.column, extent.column) : 0;
  const tail = Math.max(edge, extent.column - edge);
  const body = [
    ...Array.from({ length: edge }, (_, column) => site(column)),
    `for (let column = ${edge}; column < ${tail}; column++) ${site()}`,
    ...Array.from({ length: extent.column - tail }, (_, column) => site(tail + column)),
  ];
  return [
    ...arraysOf(stage).map((array) => `const a${array} = array${array};`),
    ...kernel.uniforms.map((_, index) => `const u${index} = numbers[${index}];`),
    ...stage.sums.map((_, index) => `let s${index} = 0;`),
    rows.declare('const'),
    ...body,
    ...stage.sums.map((_, index) => `sums[plane * ${stage.sums.length} + ${index}] += s${index};`),
  ].join('\n');
}

/** The body of a function of (arrays, numbers, sums) that returns the sweep. Arithmetic is always in 64 bits. */
export function emitJs(plan: SweepPlan): string {
  const loops = emitLoops(plan, {
    integer: 'let',
    prepareRow: (plane, row) => `prepareRow(${plane}, ${row});`,
    mainRow: (plane, row) => `{ if (alongside) prepareRow(${plane}, ${row}); mainRow(plane, row); }`,
    beforeRows: '',
    afterRows: '',
  });
  return `'use strict';
${plan.arrays.map((_, array) => `const array${array} = arrays[${array}];`).join('\n')}
function prepareRow(plane, row) {\n${emitRow(plan, plan.kernel.prepare)}\n}
function mainRow(plane, row) {\n${emitRow(plan, plan.kernel.main)}\n}
return function sweep(begin, end, prepareBegin, prepareEnd) {${loops}\n};`;
}
