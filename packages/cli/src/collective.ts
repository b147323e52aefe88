import { InputError, RunError } from '@viola-sim/core';
import type { Communicator } from '@viola-sim/core';
import { isInputError, messageOf } from '@viola-sim/core/toolkit';

/** Runs `action` on rank 0 alone. Every rank gets its result, or its failure. */
export function onRoot<T>(communicator: Communicator, action: () => T): T {
  if (communicator.size === 1) return action();
  let outcome: { result?: T; failure?: string; isInput?: boolean } = {};
  try {
    if (communicator.rank === 0) outcome = { result: action() };
  } catch (error) {
    outcome = { failure: messageOf(error), isInput: isInputError(error) };
  }
  const [{ result, failure, isInput }] = communicator.allGather(outcome);
  if (failure !== undefined) throw isInput ? new InputError(failure) : new RunError(failure);
  return result as T;
}
