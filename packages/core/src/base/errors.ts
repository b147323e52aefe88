import { InputError, messageOf } from '@viola-sim/kernels/errors';
import type { KeyPath, Problem } from '@viola-sim/kernels/errors';

export { checkKeys, InputError, messageOf, suggest } from '@viola-sim/kernels/errors';
export type { KeyPath, Problem } from '@viola-sim/kernels/errors';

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

/** Runs `action`, and ties the problems that it finds to the config's entry at `path`. */
export function atPath<T>(path: KeyPath, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw isInputError(error) ? new InputError(beneath(path, error.problems)) : error;
  }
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
