import { writeSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Command, CommanderError } from 'commander';
import type { Communicator } from '@viola-sim/core';
import { detectLaunch, MpiCommunicator, singleProcess } from '@viola-sim/core/host';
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

/** How long a rank that has failed waits for the others to fail too, before it speaks for itself and ends them. */
const PATIENCE_SECONDS = 3;

/** Runs the command line, and sets the exit status: 0 done; 2 bad config, usage or input file; 1 anything else. */
export async function main(argv: readonly string[]): Promise<void> {
  const launch = detectLaunch();
  let mpi: MpiCommunicator | undefined;
  try {
    mpi = launch && new MpiCommunicator(launch);
    await dispatch(argv, mpi ?? singleProcess);
  } catch (error) {
    const status = isInputError(error) ? 2 : 1;
    const rank = launch?.rank ?? 0;
    process.exitCode = status;
    // Of several ranks that fail, the lowest gets to speak first.
    if (mpi && !(await mpi.allFailed(PATIENCE_SECONDS + 0.25 * Math.log2(1 + rank)))) {
      writeSync(2, `${describe(error)}\nThis happened on rank ${rank} of ${mpi.size}, and ends them all.\n`);
      mpi.abort(status);
    }
    if (rank === 0) process.stderr.write(`${describe(error)}\n`);
    // A launcher ends the job at the first exit, which must not come before the message.
    else if (!mpi) await setTimeout(1000 * PATIENCE_SECONDS);
  }
  mpi?.finalize();
}
