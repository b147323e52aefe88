import type { PassPlan } from '../../plan/plan.js';
import { GHOST_OPERANDS } from '../../plan/routines.js';
import type { GhostRoutine, RowRoutine } from '../../plan/routines.js';
import type { ScratchGrid } from '../../plan/tasks.js';
import { GHOST_INPUTS } from '../../program/lower.js';
import { loadsOf } from '../../program/step.js';
import type { Step } from '../../program/step.js';
import { withLineStep } from '../line.js';
import { facePoint, operandNames, Places, positionOf } from '../places.js';
import { columnsOf, emitWindowEnds, ruleName, rulesOf } from '../windows.js';
import { withJsLibrary } from './functions.js';
import { declareUniforms, emitOperations, emitRow, totalAt, TOTALS } from './row.js';

function emitRule({ name, step }: { name: string; step: Step }): string {
  const operations = emitOperations(
    step,
    64,
    (input) => GHOST_INPUTS[input.kind === 'load' ? input.grid : 2 + input.axis],
  );
  const body = [...declareUniforms(step), ...operations, `return v${step.stores[0].value};`];
  return `function ${name}(${GHOST_INPUTS.join(', ')}) {\n${body.join('\n')}\n}`;
}

/** Reads operands from the tape, as small integers where all are. */
function readOperands({ layouts, scratchBytes }: PassPlan, names: readonly string[]): string {
  const isSmall = [...[...layouts.of.values()].map(({ length }) => length), scratchBytes].every(
    (size) => size < 2 ** 30,
  );
  return names.map((name, index) => `const ${name} = tape[at + ${1 + index}]${isSmall ? ' | 0' : ''};`).join('\n');
}

function emitGhosts(plan: PassPlan, { grid, axis, side }: GhostRoutine, name: string): string {
  const { block, scratch } = plan;
  const { stride, depth } = scratch.get(grid) as ScratchGrid;
  const site = (first: string): string => `memory${grid}[${first} + n * ${stride} + column]`;
  const point = facePoint(block, axis, side, (other) =>
    positionOf(block, other, { plane: 'plane', row: 'row', column: 'column' }),
  );
  return `function ${name}(tape, at) {
${readOperands(plan, ['count', ...GHOST_OPERANDS])}
for (let n = 0; n < count; n++) for (let column = ${-depth.column}; column < ${block.extent.column + depth.column}; column++)
  ${site('target')} = ${ruleName(grid, axis, side)}(${[site('mirror'), site('edge'), ...point, 'layer'].join(', ')});
return ${2 + GHOST_OPERANDS.length};
}`;
}

function emitRows(plan: PassPlan, routine: RowRoutine, name: string): string {
  const { columns } = routine;
  const operands = operandNames(plan, routine);
  const members = routine.members.map(({ task }, index) => {
    const places = new Places(plan, index);
    const { line, main } = withLineStep(plan, task.step);
    const buffers = line.stores.map(({ grid }) => grid);
    const grids = new Set([...loadsOf(task.step), ...task.step.stores].map(({ grid }) => grid));
    const body = [
      buffers.length > 0 ? emitRow(plan, line, places, [0, columns]) : '',
      emitRow(plan, main, places, columnsOf(plan, task, columns)),
      emitWindowEnds(plan, task, columns, places, (rule, inputs) => `${rule}(${inputs.join(', ')})`),
    ];
    const call = `${name}_${index}(n, ${operands[index].join(', ')})`;
    const [active, begins, at] = (['active', 'begins', 'results'] as const).map((kind) => places.operand({ kind }));
    const results = main.results.map(({ index: result }, place) => ({ result, total: totalAt(places, place) }));
    return {
      functions: [
        ...buffers.map((grid) => `const ${name}_${index}_${grid} = new Float64Array(${columns});`),
        `function ${call} {`,
        ...[...grids].map((grid) => `const g${grid} = memory${grid};`),
        ...buffers.map((grid) => `const g${grid} = ${name}_${index}_${grid};`),
        places.declareRows('const'),
        ...body,
        '}',
      ],
      before: results.map(
        ({ result, total }) => `if (${begins}) ${total} = ${TOTALS[plan.program.results[result].kind].first};`,
      ),
      turn: `if (${active}) ${call};`,
      after: results.map(({ result, total }) => `if (${active} && ${at} >= 0) results[${at} + ${result}] = ${total};`),
    };
  });
  return [
    ...members.flatMap(({ functions }) => functions),
    `function ${name}(tape, at) {`,
    readOperands(plan, ['count', ...operands.flat()]),
    ...members.flatMap(({ before }) => before),
    `for (let n = 0; n < count; n++) {\n${members.map(({ turn }) => turn).join('\n')}\n}`,
    ...members.flatMap(({ after }) => after),
    `return ${2 + operands.flat().length};\n}`,
  ].join('\n');
}

/** The body of a function of (arrays, numbers, results, scratch) that returns the function that plays a tape. */
export function emitJs(plan: PassPlan): string {
  const { layouts, scratch, routines } = plan;
  const viewOf = (bits: number): string =>
    `const scratch${bits} = new Float${bits}Array(scratch.buffer, scratch.byteOffset, scratch.byteLength / ${bits / 8});`;
  return withJsLibrary(`
${[32, 64].map(viewOf).join('\n')}
${[...layouts.of.keys()].map((grid) => `const memory${grid} = arrays[${grid}];`).join('\n')}
${[...scratch].map(([grid, { precision }]) => `const memory${grid} = scratch${precision};`).join('\n')}
${rulesOf(plan).map(emitRule).join('\n')}
${routines.map((each, index) => (each.kind === 'rows' ? emitRows(plan, each, `routine${index}`) : emitGhosts(plan, each, `routine${index}`))).join('\n')}
const routines = [${routines.map((_, index) => `routine${index}`).join(', ')}];
return function sweep(tape) {
  for (let at = 0; at < tape.length;) at += routines[tape[at] | 0](tape, at);
};`);
}
