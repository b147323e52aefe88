import { Command, CommanderError } from 'commander';
import type { Communicator } from '@viola-sim/core';
import { singleProcess } from '@viola-sim/core/host';
import { isInputError, isRunError, messageOf } from '@viola-sim/core/toolkit';
import { COMMANDS } from './commands/index.js';
import { VERSION } from './installation.js';

function describe(error: unknown): string {
  if (isInputError(error))
    return error.message
      .split('\n')
      .map((line) => `Error: ${line}`)
      .join('\n');
  if (isRunError(error)) return `Error: ${error.message}`;
  return `Error in Viola itself: ${(error instanceof Error && error.stack) || messageOf(error)}`;
}

async function dispatch(argv: readonly string[], communicator: Communicator): Promise<void> {
  const program = new Command('viola')
    .description('Lattice simulations, composed from plugins.')
    .version(VERSION)
    .exitOverride()
    .showSuggestionAfterError();
  if (communicator.rank > 0) program.configureOutput({ writeOut: () => {}, writeErr: () => {} });
  for (const add of COMMANDS) add(program, communicator);
  try {
    await program.parseAsync(argv, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  }
}

/** Runs the command line, and sets the exit status: 0 done; 2 bad config, usage or input file; 1 anything else. */
export async function main(argv: readonly string[]): Promise<void> {
  try {
    await dispatch(argv, singleProcess);
  } catch (error) {
    process.stderr.write(`${describe(error)}\n`);
    process.exitCode = isInputError(error) ? 2 : 1;
  }
}
