import { writeSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Command, CommanderError } from 'commander';
import { isInputError, isRunError, messageOf } from '@viola-sim/core/base/errors';
import { VERSION } from '../package.js';
import { COMMANDS } from './index.js';
import { resolvePaths } from './paths.js';
import { World } from './world.js';

function describe(error: unknown): string {
  if (isInputError(error))
    return error.message
      .split('\n')
      .map((line) => `Error: ${line}`)
      .join('\n');
  if (isRunError(error)) return `Error: ${error.message}`;
  return `Error in Viola itself: ${(error instanceof Error && error.stack) || messageOf(error)}`;
}

/** How long a rank that has failed waits for the others to fail too, before it speaks for itself and ends them. */
const PATIENCE_SECONDS = 3;

/** A launcher ends the job at the first exit, which must not come before the message. With MPI, the ranks end together. */
async function letFirstRankSpeak({ isQuiet, mpi }: World): Promise<void> {
  if (isQuiet && !mpi) await setTimeout(1000 * PATIENCE_SECONDS);
}

/** The commands whose processes share one lattice. Any other takes no notice of a launcher. */
const COLLECTIVE = ['run', 'resume', 'check'];

function termOf(command: Command): string {
  const { usage = '[command]' } = COMMANDS.find(({ name }) => name === command.name()) ?? {};
  return `${command.name()} ${usage}`.trim();
}

async function dispatch(argv: readonly string[], world: World): Promise<void> {
  const program = new Command('viola')
    .description('Lattice simulations, composed from plugins.')
    .version(VERSION)
    .exitOverride()
    .showSuggestionAfterError()
    .hook('preAction', (_, command) => {
      world.start();
      resolvePaths(command, (note) => world.isQuiet || process.stderr.write(`${note}\n`));
    });
  if (world.isQuiet) program.configureOutput({ writeOut: () => {}, writeErr: () => {} });
  for (const { name, description, load } of COMMANDS) {
    if (argv.includes(name)) (await load())(program, world.communicator);
    else program.command(name);
    program.commands.at(-1)?.description(description);
  }
  program.configureHelp({ subcommandTerm: termOf });
  try {
    await program.parseAsync(argv, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error.exitCode === 0 ? 0 : 2;
    if (error.exitCode !== 0) await letFirstRankSpeak(world);
  }
}

/** Runs the command line, and sets the exit status: 0 done; 2 bad config, usage or input file; 1 anything else. */
export async function main(argv: readonly string[]): Promise<void> {
  const world = new World(COLLECTIVE.includes(argv.find((word) => !word.startsWith('-')) ?? ''));
  try {
    await dispatch(argv, world);
  } catch (error) {
    const status = isInputError(error) ? 2 : 1;
    const { mpi, rank } = world;
    process.exitCode = status;
    // Of several ranks that fail, the lowest gets to speak first.
    if (mpi && !(await mpi.allFailed(PATIENCE_SECONDS + 0.25 * Math.log2(1 + rank)))) {
      writeSync(2, `${describe(error)}\nThis happened on rank ${rank} of ${mpi.size}, and ends them all.\n`);
      (await import('../terminal-leg.js')).concludeAlone(error);
      mpi.abort(status);
    }
    if (rank === 0) process.stderr.write(`${describe(error)}\n`);
    await letFirstRankSpeak(world);
  }
  world.mpi?.finalize();
}
