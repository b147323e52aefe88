import type { Expr } from '../formula/expr.js';
import { leavesOf } from '../formula/walk.js';
import type { Program } from './lower.js';
import type { Assignments } from './program.js';
import type { ParsedLoop } from './read.js';

/** A program with the assignments to numbers that go round each of its sweeps. */
export interface LoweredLoop {
  readonly program: Program;
  /** The names of the numbers that last, and of those that are given for each sweep. */
  readonly lasting: readonly string[];
  readonly given: readonly string[];
  /** Its last group assigns the program's uniforms, under the names that `uniformName` gives. */
  readonly before: readonly Assignments<Expr>[];
  /** Its last group assigns UNTIL. */
  readonly after: readonly Assignments<Expr>[];
}

/** No formula can hold a name with a space in it. */
export const UNTIL = 'loop ends';

export function uniformName(index: number): string {
  return `uniform ${index}`;
}

export function uniformAssignments({ uniforms }: Program): Assignments<Expr> {
  return Object.fromEntries(uniforms.map((formula, index) => [uniformName(index), formula]));
}

/** The names that groups of assignments read before they assign them, apart from those that are `known`. */
export function namesWanted(groups: readonly Assignments<Expr>[], known: Iterable<string> = []): string[] {
  const assigned = new Set(known);
  const wanted = new Set<string>();
  for (const group of groups) {
    for (const leaf of Object.values(group).flatMap(leavesOf)) {
      if (leaf.kind === 'field' || leaf.kind === 'coordinate')
        throw new Error("A loop's numbers are the same at every site, so they cannot read a field or a position.");
      if (leaf.kind === 'parameter' && !assigned.has(leaf.name)) wanted.add(leaf.name);
    }
    for (const name of Object.keys(group)) assigned.add(name);
  }
  return [...wanted];
}

export function lowerLoop(loop: ParsedLoop, program: Program, lasting: readonly string[]): LoweredLoop {
  const before = [...loop.before, uniformAssignments(program)];
  const after = [...loop.after, { [UNTIL]: loop.until }];
  const early = namesWanted(before, lasting);
  const settled = [...lasting, ...before.flatMap(Object.keys), ...program.results.map(({ name }) => name)];
  return { program, lasting, given: [...new Set([...early, ...namesWanted(after, settled)])], before, after };
}
