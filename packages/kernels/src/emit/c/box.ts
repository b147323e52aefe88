import { coordinateIn } from '../../plan/box.js';
import type { BoxPass } from '../../plan/box.js';
import type { Step } from '../../program/step.js';
import { operandsOfBlock, overBlock, positionInBlock, rowStart, storedRow } from '../box.js';
import type { CopyRow } from '../box.js';
import { sequence } from '../places.js';
import { arithmeticOf } from './arithmetic.js';
import { emitDistances, emitLoadInPlace, readsInPlace } from './box-in-place.js';
import { byLane, emitColumns, emitLoad, emitStore } from './columns.js';
import type { Row, Vector } from './columns.js';
import { emitUnit, MEMORY } from './unit.js';
import { FIRST } from './totals.js';

function emitCopy({ windows }: BoxPass, lanes: number, ...[grid, to, from, count]: Parameters<CopyRow>): string {
  if (count % lanes !== 0)
    return `__builtin_memcpy(w${grid} + ${to}, g${grid} + ${from}, ${count} * sizeof *w${grid});`;
  const at = (start: string, vector: number): string =>
    `*(stored${windows.get(grid)?.precision} *)(${start} + ${vector * lanes})`;
  return sequence(
    count / lanes,
    (vector) => `${at(`w${grid} + ${to}`, vector)} = ${at(`g${grid} + ${from}`, vector)};`,
  ).join('\n');
}

/** A step over one block. Each lane adds up its own share of a plane, and the planes are added in 64 bits. */
function emitStep(pass: BoxPass, step: Step, name: string, lanes: number): { functions: string; body: string } {
  const { program, shape, windows, main } = pass;
  const arithmetic = arithmeticOf(step, name);
  const inArray = (grid: number): Row => ({
    memory: `g${grid}`,
    start: rowStart(pass),
    precision: shape.precisionOf(program.grids[grid].name),
  });
  const isInPlace = step === main && readsInPlace(pass, lanes);
  const distances = isInPlace ? emitDistances(pass) : { ofPlane: '', ofRow: '' };
  const results = step.results.map(({ index, value }) => ({ index, value, kind: program.results[index].kind }));
  const means = results.filter(({ kind }) => kind === 'means');
  const vectorOf = (vector: Vector): string =>
    [
      arithmetic.emit((input) => {
        if (input.kind === 'coordinate')
          return byLane(vector, (lane) => positionInBlock(shape, input.axis, `column + ${lane}`));
        const { grid, offset } = input;
        const axis = coordinateIn(grid);
        if (axis !== undefined)
          return byLane(vector, (lane) => positionInBlock(shape, axis, `column + ${lane}`, offset[axis]));
        if (isInPlace) return emitLoadInPlace(pass, inArray(grid), vector, offset);
        const isWindow = step === main && windows.has(grid);
        return emitLoad(
          isWindow ? { ...inArray(grid), memory: `w${grid}`, start: rowStart(pass, grid, offset) } : inArray(grid),
          vector,
          offset[0],
        );
      }),
      ...step.stores.map(({ grid, value }) =>
        emitStore({ ...inArray(grid), start: storedRow(pass, step) }, vector, `v${value}`),
      ),
      ...results.map(({ index, value, kind }) =>
        kind === 'means'
          ? `partial${index} += v${value};`
          : `partial${index} = join_${kind}(partial${index}, v${value});`,
      ),
    ].join('\n');
  const body = [
    ...results.map(({ index, kind }) => `vec partial${index} = SPLAT(${FIRST[kind]});`),
    ...means.map(({ index }) => `wide total${index} = {0};`),
    overBlock(
      pass,
      step,
      'long',
      {
        beforePlane: distances.ofPlane,
        row: `${distances.ofRow}\n${emitColumns([0, shape.side], isInPlace ? pass.margin[0] : 0, lanes, vectorOf)}`,
        afterPlane: means
          .map(({ index }) => `total${index} += widen(partial${index}); partial${index} = SPLAT(0);`)
          .join('\n'),
      },
      step === main && !isInPlace ? (...row) => emitCopy(pass, lanes, ...row) : undefined,
    ),
    ...results.map(
      ({ index, kind }) =>
        `results[place + ${index}] = ${kind === 'means' ? `add_lanes(total${index})` : `of_${kind}(partial${index})`};`,
    ),
  ];
  return { functions: arithmetic.functions, body: body.join('\n') };
}

/** `numbers` holds the uniforms of each level in turn. */
export function emitBoxC(pass: BoxPass, vectorBytes: number): string {
  const { program, shape, leading, main, windows } = pass;
  const lanes = Math.min((vectorBytes * 8) / program.precision, shape.side);
  const routines = [leading, [main]].map((steps, routine) => {
    const operands = operandsOfBlock(pass, steps !== leading);
    const parts = steps.map((step, index) => emitStep(pass, step, `routine${routine}_${index}`, lanes));
    return [
      ...parts.map(({ functions }) => functions),
      `static __attribute__((noinline)) long routine${routine}(${MEMORY}, const double *tape) {`,
      ...operands.map((operand, index) => `const long ${operand} = tape[${1 + index}];`),
      `numbers += level * ${program.uniforms.length};`,
      ...program.uniforms.map((_, index) => `const vec u${index} = SPLAT(numbers[${index}]);`),
      ...program.grids.flatMap(({ name, isArray }, grid) =>
        isArray ? `real${shape.precisionOf(name)} *const g${grid} = addresses[${grid}];` : [],
      ),
      ...[...windows].map(([grid, { precision }]) => `real${precision} *const w${grid} = scratch;`),
      ...parts.map(({ body }) => `{\n${body}\n}`),
      `return ${1 + operands.length};\n}`,
    ].join('\n');
  });
  return emitUnit(program, [...leading, main], lanes, '', routines);
}
