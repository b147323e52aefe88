import { InputError, isInputError, messageOf, RunError } from '../base/errors.js';
import type { Communicator } from './communicator.js';

/** Runs `action` on every rank. Every rank gets all the results, in rank order, or else the first failure. */
export function onEveryRank<T>(communicator: Communicator, action: () => T): T[] {
  if (communicator.size === 1) return [action()];
  let outcome: { result?: T; failure?: string; isInput?: boolean };
  try {
    outcome = { result: action() };
  } catch (error) {
    outcome = { failure: messageOf(error), isInput: isInputError(error) };
  }
  return communicator.allGather(outcome).map(({ result, failure, isInput }) => {
    if (failure !== undefined) throw isInput ? new InputError(failure) : new RunError(failure);
    return result as T;
  });
}

/** Runs `action` on rank 0 alone. Every rank gets its result, or its failure. */
export function onRoot<T>(communicator: Communicator, action: () => T): T {
  return onEveryRank(communicator, () => (communicator.rank === 0 ? action() : undefined))[0] as T;
}
