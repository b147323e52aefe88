import { SELECT_UNIFORMS } from '../../plan/tape.js';
import type { Program } from '../../program/lower.js';
import type { Step } from '../../program/step.js';
import { extremeFunctions } from './totals.js';
import { vectorFunctions, vectorTypes } from './vector-math.js';

/** The arguments that every routine takes before its place on the tape. */
export const MEMORY = 'void *const *addresses, const double *numbers, double *results, void *scratch';

/**
 * A translation unit in GCC's and Clang's vector extensions, whose `sweep` plays a tape. Routine i is called `routinei`,
 * and returns how much of the tape it has read.
 */
export function emitUnit(
  program: Program,
  steps: readonly Step[],
  lanes: number,
  helpers: string,
  routines: readonly string[],
): string {
  const functions = steps
    .flatMap(({ operations }) => operations)
    .flatMap((each) => (each.kind === 'call' ? each.name : each.kind === 'binary' ? each.operator : []));
  const calls = routines.map(
    (_, index) => `case ${index}: tape += routine${index}(addresses, numbers, results, scratch, tape); break;`,
  );
  return `${vectorTypes(program.precision, lanes)}
${vectorFunctions(new Set(functions), program.precision, lanes)}
${program.results.some(({ kind }) => kind !== 'means') ? extremeFunctions(lanes) : ''}
${helpers}
${routines.join('\n')}
void sweep(${MEMORY}, const double *tape, long length) {
  for (const double *const end = tape + length, *const first = numbers; tape < end;) switch ((long)*tape) {
case ${SELECT_UNIFORMS}: numbers = first + (long)tape[1]; tape += 2; break;
${calls.join('\n')}
  }
}
`;
}
