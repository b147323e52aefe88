import { InvalidArgumentError, Option } from 'commander';
import type { Command } from 'commander';
import type { Communicator } from '@viola-sim/core';
import type { LegContext, LegResult } from '@viola-sim/core/run/leg';
import { INSTALLATION } from '../installation.js';
import { Terminal } from '../terminal.js';

/** Adds one command to the program. */
export type AddCommand = (program: Command, communicator: Communicator) => void;

export function wholeNumber(most: number): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) < 1 || Number(text) > most)
      throw new InvalidArgumentError(`Give a whole number from 1 to ${most}.`);
    return Number(text);
  };
}

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function setOption(): Option {
  return new Option(
    '--set <key=value>',
    'override a key of the config, such as stop.time=100; may be repeated',
  ).argParser(repeated);
}

export function threadsOption(): Option {
  return new Option('--threads <n>', 'threads per process (default: one per core)').argParser(wholeNumber(1024));
}

/** Runs a leg as the command line does: with progress, control files in this folder, and a checkpoint on a signal. */
export async function inTerminal(
  communicator: Communicator,
  threads: number | undefined,
  leg: (context: LegContext) => Promise<LegResult>,
): Promise<void> {
  const terminal = communicator.rank === 0 ? new Terminal() : undefined;
  const stop = new AbortController();
  const onSignal = (signal: string): void => {
    if (!stop.signal.aborted) terminal?.say(`${signal}: writing a checkpoint, then stopping.`);
    stop.abort();
  };
  try {
    const result = await leg({
      installation: INSTALLATION,
      communicator,
      threads,
      began: 0,
      signal: stop.signal,
      controlFolder: process.cwd(),
      onLog(level, message) {
        if (level === 'warn') terminal?.say(`Warning: ${message}`);
        else if (/^(\w+ back end|Cores):/.test(message)) terminal?.say(message);
      },
      onOpen(folder) {
        // Until now a signal loses nothing, and so ends the process at once.
        process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
        terminal?.say(`Writing to ${folder}`);
      },
      onProgress: (progress) => terminal?.progress(progress),
    });
    terminal?.summarise(result);
    if (result.ending === 'signal') process.exitCode = 1;
  } finally {
    terminal?.endBar();
    process.off('SIGINT', onSignal).off('SIGTERM', onSignal);
  }
}
