import { coordinateIn } from '../../plan/box.js';
import type { BoxPass } from '../../plan/box.js';
import type { Program } from '../../program/lower.js';
import type { Step } from '../../program/step.js';
import { operandsOfBlock, overBlock, positionInBlock, rowStart, storedRow } from '../box.js';
import { withJsLibrary } from './functions.js';
import { emitOperations, TOTALS } from './row.js';

function declareUniforms({ uniforms }: Program): string[] {
  return uniforms.map((_, index) => `const u${index} = numbers[level * ${uniforms.length} + ${index}];`);
}

function copyRow(grid: number, to: string, from: string, count: number): string {
  return `for (let n = 0, to = ${to}, from = ${from}; n < ${count}; n++) w${grid}[to + n] = g${grid}[from + n];`;
}

function emitStep(pass: BoxPass, step: Step): string {
  const { program, shape, windows, main } = pass;
  const inArray = (grid: number): string => `g${grid}[row + column]`;
  const rows = new Map<string, string>();
  const operations = emitOperations(step, program.precision, (input) => {
    if (input.kind === 'coordinate') return positionInBlock(shape, input.axis, 'column');
    const { grid, offset } = input;
    const axis = coordinateIn(grid);
    if (axis !== undefined) return positionInBlock(shape, axis, 'column', offset[axis]);
    if (step !== main || !windows.has(grid)) return inArray(grid);
    const start = rowStart(pass, grid, offset);
    if (!rows.has(start)) rows.set(start, `r${rows.size}`);
    return `w${grid}[${rows.get(start)} + column + ${offset[0]}]`;
  });
  const results = step.results.map(({ index, value }) => ({ index, value, ...TOTALS[program.results[index].kind] }));
  const row = [
    `const row = ${rowStart(pass)}, stored = ${storedRow(pass, step)};`,
    ...[...rows].map(([start, name]) => `const ${name} = ${start};`),
    `for (let column = 0; column < ${shape.side}; column++) {`,
    ...operations,
    ...step.stores.map(({ grid, value }) => `g${grid}[stored + column] = v${value};`),
    ...results.map(({ index, value, join }) => join(`s${index}`, `v${value}`)),
    '}',
  ];
  return [
    ...results.map(({ index, first }) => `let s${index} = ${first};`),
    overBlock(pass, step, 'let', { row: row.join('\n') }, step === main ? copyRow : undefined),
    ...results.map(({ index }) => `results[place + ${index}] = s${index};`),
  ].join('\n');
}

/** The body of a function of (arrays, numbers, results, scratch) that returns the function that plays a tape. */
export function emitBoxJs(pass: BoxPass): string {
  const { program, leading, main, windows } = pass;
  const routines = [leading, [main]].map((steps, routine) => {
    const operands = operandsOfBlock(pass, steps !== leading);
    return [
      `function routine${routine}(tape, at) {`,
      ...operands.map((operand, index) => `const ${operand} = tape[at + ${1 + index}] | 0;`),
      ...declareUniforms(program),
      ...steps.map((step) => `{\n${emitStep(pass, step)}\n}`),
      `return ${1 + operands.length};\n}`,
    ].join('\n');
  });
  const viewOf = (bits: number): string =>
    `new Float${bits}Array(scratch.buffer, scratch.byteOffset, scratch.byteLength / ${bits / 8})`;
  return withJsLibrary(`
${program.grids.map((_, grid) => `const g${grid} = arrays[${grid}];`).join('\n')}
${[...windows].map(([grid, { precision }]) => `const w${grid} = ${viewOf(precision)};`).join('\n')}
${routines.join('\n')}
return function sweep(tape) {
  for (let at = 0; at < tape.length;) at += tape[at] === 0 ? routine0(tape, at) : routine1(tape, at);
};`);
}

/**
 * The body of a function of (arrays, numbers, results) that returns the function of one site of a rim. That takes the
 * site's index, its level, its block's place among the results, and the values of the grids that `given` lists.
 */
export function emitRimJs(program: Program, given: readonly number[]): string {
  const steps = program.stages.flat().map((step) => {
    const operations = emitOperations(step, program.precision, (input) => {
      if (input.kind === 'coordinate') throw new Error('A program on the rim cannot read a position.');
      return given.includes(input.grid) ? `given[${given.indexOf(input.grid)}]` : `arrays[${input.grid}][site]`;
    });
    const stores = step.stores.map(({ grid, value }) => `arrays[${grid}][site] = v${value};`);
    const sums = step.results.map(({ index, value }) => `results[place + ${index}] += v${value};`);
    return ['{', ...operations, ...stores, ...sums, '}'].join('\n');
  });
  return withJsLibrary(
    `return function visit(site, level, place, given) {\n${[...declareUniforms(program), ...steps].join('\n')}\n};`,
  );
}
