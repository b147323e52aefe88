import type { PassPlan } from '../../plan/plan.js';
import { GHOST_OPERANDS } from '../../plan/routines.js';
import type { GhostRoutine, Routine } from '../../plan/routines.js';
import type { ScratchGrid } from '../../plan/tasks.js';
import { GHOST_INPUTS } from '../../program/lower.js';
import type { Step } from '../../program/step.js';
import { facePoint, operandNames, positionOf } from '../places.js';
import { ruleName, rulesOf } from '../windows.js';
import { inlineArithmetic } from './arithmetic.js';
import { byLane, emitColumns, emitLoad, emitStore } from './columns.js';
import type { Row } from './columns.js';
import { emitRows } from './rows.js';
import { emitUnit, MEMORY } from './unit.js';

function emitRule({ name, step }: { name: string; step: Step }): string {
  return `INLINE vec ${name}(const double *numbers, ${GHOST_INPUTS.map((input) => `vec ${input}`).join(', ')}) {
${inlineArithmetic(step, false).emit((input) => GHOST_INPUTS[input.kind === 'load' ? input.grid : 2 + input.axis])}
return v${step.stores[0].value};
}`;
}

function emitGhosts({ block, scratch }: PassPlan, { grid, axis, side }: GhostRoutine, lanes: number): string {
  const { precision, stride, depth } = scratch.get(grid) as ScratchGrid;
  const rowOf = (first: string): Row => ({ memory: `g${grid}`, start: `${first} + n * ${stride}`, precision });
  const loop = emitColumns([-depth.column, block.extent.column + depth.column], 0, lanes, (vector) => {
    const pointAt = (lane: number): string[] =>
      facePoint(block, axis, side, (other) =>
        positionOf(block, other, { plane: 'plane', row: 'row', column: `column + ${lane}` }),
      );
    const inputs = [
      ...['mirror', 'edge'].map((source) => emitLoad(rowOf(source), vector, 0)),
      ...[0, 1, 2].map((other) => byLane(vector, (lane) => pointAt(lane)[other])),
      'SPLAT(layer)',
    ];
    return `const vec value = ${ruleName(grid, axis, side)}(numbers, ${inputs.join(', ')});\n${emitStore(rowOf('target'), vector, 'value')}`;
  });
  return `for (long n = 0; n < count; n++) {\n${loop}\n}`;
}

function emitRoutine(plan: PassPlan, routine: Routine, name: string, lanes: number): string {
  const { layouts, scratch, program } = plan;
  const operands = ['count', ...(routine.kind === 'rows' ? operandNames(plan, routine).flat() : GHOST_OPERANDS)];
  const { functions, body } =
    routine.kind === 'rows'
      ? emitRows(plan, routine, name, lanes)
      : { functions: '', body: emitGhosts(plan, routine, lanes) };
  const declarations = [
    ...[...layouts.of].map(([grid, { precision }]) => `real${precision} *const g${grid} = addresses[${grid}];`),
    ...[...scratch].map(([grid, { precision }]) => `real${precision} *const g${grid} = scratch;`),
    ...program.uniforms.map((_, index) => `const vec u${index} = SPLAT(numbers[${index}]);`),
    ...operands.map((operand, index) => `const long ${operand} = tape[${1 + index}];`),
  ];
  return `${functions}
static __attribute__((noinline)) long ${name}(${MEMORY}, const double *tape) {
${declarations.join('\n')}
${body}
return ${1 + operands.length};
}`;
}

/** For a CPU whose vectors have `vectorBytes`. */
export function emitC(plan: PassPlan, vectorBytes: number): string {
  const { program, block, routines } = plan;
  const lanes = Math.min((vectorBytes * 8) / program.precision, 2 ** Math.floor(Math.log2(block.extent.column)));
  const rules = rulesOf(plan);
  return emitUnit(
    program,
    [...plan.rows.planeLags.keys(), ...rules].map(({ step }) => step),
    lanes,
    rules.map(emitRule).join('\n'),
    routines.map((routine, index) => emitRoutine(plan, routine, `routine${index}`, lanes)),
  );
}
