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

/** A run that cannot go on, for a reason that the message explains: no stack trace, exit status 1. */
export class RunError extends Error {
  override readonly name = 'RunError';
}

// Errors are told apart by name, because a plugin package may carry its own copy of these classes.
export function isInputError(error: unknown): error is InputError {
  return error instanceof Error && error.name === 'InputError';
}

export function isRunError(error: unknown): error is RunError {
  return error instanceof Error && error.name === 'RunError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

function describeProblem({ place, path, key, message }: Problem): string {
  return [place, (path ?? key)?.join('.'), message].filter(Boolean).join(': ');
}

/** Runs `action`, and points any InputError that names no place of its own at or below `key`. */
export function atKey<T>(key: KeyPath, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!isInputError(error)) throw error;
    throw new InputError(error.problems.map((problem) => ({ ...problem, key: [...key, ...(problem.key ?? [])] })));
  }
}

/** Ties problems that are relative to a config entry to that entry's path. */
export function beneath(path: KeyPath, problems: readonly Problem[]): Problem[] {
  return problems.map(({ key = [], ...problem }) =>
    problem.path || problem.place ? problem : { ...problem, path: [...path, ...key] },
  );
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

const FILE_FAULTS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of the path is not a folder',
  EEXIST: 'a file is in the way',
  EACCES: 'permission is denied',
  EROFS: 'the file system is read-only',
  EFBIG: 'the file would pass the size limit',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
};

/** Why a file operation failed, in plain words. */
export function fileFault(error: unknown): string {
  const code = error instanceof Error && 'code' in error ? String(error.code) : '';
  return FILE_FAULTS[code] ?? messageOf(error);
}
