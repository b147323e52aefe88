// What a reader of formulas needs in order to refuse one. The core adds the errors of a run.
import { distance } from 'fastest-levenshtein';

export type KeyPath = readonly (string | number)[];

/** One fault in what the user gave us. */
export interface Problem {
  readonly message: string;
  /** The key at fault, relative to the config entry of the plugin that reports it. */
  readonly key?: KeyPath;
  /** The key at fault, from the top of the config. */
  readonly path?: KeyPath;
  /** `file:line:column`, or the like, where it is already known. */
  readonly place?: string;
}

/** Bad config, usage or input file: shown with no stack trace, exit status 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly problems: readonly Problem[];

  constructor(problem: string | readonly Problem[], where: Omit<Problem, 'message'> = {}) {
    const problems = typeof problem === 'string' ? [{ message: problem, ...where }] : problem;
    super([...new Set(problems.map(describeProblem))].join('\n'));
    this.problems = problems;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

function describeProblem({ place, path, key, message }: Problem): string {
  return [place, (path ?? key)?.join('.'), message].filter(Boolean).join(': ');
}

/** The sentence that follows "unknown name": the likely meaning, or else the choices. */
export function suggest(name: string, choices: Iterable<string>): string {
  const known = [...choices];
  const [best] = known
    .map((choice) => ({ choice, gap: distance(name.toLowerCase(), choice.toLowerCase()) }))
    .toSorted((left, right) => left.gap - right.gap);
  if (best?.gap === 0) return `Did you mean "${best.choice}"? Letter case matters.`;
  if (best && best.gap < name.length && best.gap <= Math.max(2, name.length / 3))
    return `Did you mean "${best.choice}"?`;
  return known.length > 0 ? `Choose from: ${known.join(', ')}.` : 'There are none to choose from.';
}
/** Plugins in plain JavaScript have no type checker, and a misspelt key must not pass as an absent one. */
export function checkKeys(what: string, value: unknown, known: readonly string[]): void {
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw new InputError(`${what} must be an object.`);
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw new InputError(`${what} has the unknown key "${unknown}". ${suggest(unknown, known)}`);
}
