// One step along one row, in JavaScript. Arithmetic is always in 64 bits.
import { modulo, wrapsColumns } from '../../plan/block.js';
import type { PassPlan } from '../../plan/plan.js';
import { TOTALS_PER_RESULT } from '../../plan/tape.js';
import type { ResultKind } from '../../program/program.js';
import type { Operation, Step } from '../../program/step.js';
import { wrapped } from '../places.js';
import type { Places } from '../places.js';
import { jsBinary, jsCall } from './functions.js';

/** The values of one grid's row around the present site. They slide along in variables, so each is loaded once. */
interface Slider {
  readonly grid: number;
  readonly row: string;
  low: number;
  high: number;
}

export const TOTALS: Readonly<Record<ResultKind, { first: string; join(total: string, value: string): string }>> = {
  means: { first: '-0', join: (total, value) => `${total} += ${value};` },
  minima: { first: 'Infinity', join: (total, value) => `${total} = Math.min(${total}, ${value});` },
  maxima: { first: '-Infinity', join: (total, value) => `${total} = Math.max(${total}, ${value});` },
};

export function totalAt(places: Places, place: number): string {
  return `scratch64[${places.operand({ kind: 'totals' })} + ${place * TOTALS_PER_RESULT}]`;
}

/** Statements that give operation `i` the name `vi`. Uniform `i` is `ui`. */
export function emitOperations(
  { operations }: Step,
  precision: number,
  input: (operation: Extract<Operation, { kind: 'load' | 'coordinate' }>) => string,
): string[] {
  const value = (operation: Operation): string => {
    if (operation.kind === 'constant') return String(operation.value);
    if (operation.kind === 'uniform') return `u${operation.index}`;
    if (operation.kind === 'binary') return jsBinary(operation.operator, `v${operation.left}`, `v${operation.right}`);
    if (operation.kind !== 'call') return input(operation);
    const argument = `v${operation.argument}`;
    if (operation.name === 'stored') return precision === 32 ? `Math.fround(${argument})` : argument;
    return jsCall(operation.name, argument);
  };
  return operations.map((operation, index) => `const v${index} = ${value(operation)};`);
}

export function declareUniforms({ operations }: Step): string[] {
  return operations.flatMap((each) =>
    each.kind === 'uniform' ? `const u${each.index} = numbers[${each.index}];` : [],
  );
}

export function emitRow(plan: PassPlan, step: Step, places: Places, [first, last]: readonly [number, number]): string {
  const { program, block, layouts } = plan;
  const wrapsAt = wrapsColumns(block) ? block.extent.column : undefined;
  // `| 0` spares each index a check for overflow, but only arrays of fewer than 2³¹ values can have it.
  const element = (grid: number, row: string, column: string | number): string =>
    `g${grid}[${(layouts.of.get(grid)?.length ?? plan.scratchBytes / 4) < 2 ** 31 ? `(${row} + ${column}) | 0` : `${row} + ${column}`}]`;
  const sliders: Slider[] = [];
  const slot = (slider: Slider, at: number): string =>
    `w${sliders.indexOf(slider)}_${at < 0 ? 'm' : 'p'}${Math.abs(at)}`;
  const operations = emitOperations(step, program.precision, (operation) => {
    if (operation.kind === 'coordinate') return places.position(operation.axis, 'column');
    const { grid, offset } = operation;
    const [row, at] = [places.row(grid, offset), offset[0]];
    const slider =
      sliders.find((each) => each.grid === grid && each.row === row) ??
      sliders[sliders.push({ grid, row, low: at, high: at }) - 1];
    [slider.low, slider.high] = [Math.min(slider.low, at), Math.max(slider.high, at)];
    return slot(slider, at);
  });
  const behind = (slider: Slider): number[] =>
    Array.from({ length: slider.high - slider.low }, (_, at) => slider.low + at);
  const ahead = (at: number): string => (wrapsAt && at !== 0 ? wrapped('column', at, wrapsAt) : `column + ${at}`);
  const results = step.results.map(({ index, value }) => ({ ...TOTALS[program.results[index].kind], value }));
  return [
    '{',
    ...declareUniforms(step),
    ...results.map((result, place) => `let s${place} = ${result.first};`),
    ...sliders.flatMap((slider) =>
      behind(slider).map(
        (at) =>
          `let ${slot(slider, at)} = ${element(slider.grid, slider.row, wrapsAt ? modulo(at, wrapsAt) : first + at)};`,
      ),
    ),
    `for (let column = ${first}; column < ${last}; column++) {`,
    ...sliders.map(
      (slider) => `const ${slot(slider, slider.high)} = ${element(slider.grid, slider.row, ahead(slider.high))};`,
    ),
    ...operations,
    ...step.stores.map(({ grid, value }) => `${element(grid, places.row(grid), 'column')} = v${value};`),
    ...results.map(({ join, value }, place) => join(`s${place}`, `v${value}`)),
    ...sliders.flatMap((slider) => behind(slider).map((at) => `${slot(slider, at)} = ${slot(slider, at + 1)};`)),
    '}',
    ...results.map(({ join }, place) => join(totalAt(places, place), `s${place}`)),
    '}',
  ].join('\n');
}
