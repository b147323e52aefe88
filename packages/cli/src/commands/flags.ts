import { InvalidArgumentError, Option } from 'commander';
import type { Command } from 'commander';
import type { Communicator } from '@viola-sim/core';
import type { LegContext, LegResult } from '@viola-sim/core/run/leg';
import { readRunRecord, recordFailure } from '@viola-sim/core/run/run-record';
import { handleSignals } from '@viola-sim/core/run/signals';
import { warningsIn } from '@viola-sim/core/run/warnings';
import { claimIn } from '@viola-sim/core/storage/claims';
import { messageOf } from '@viola-sim/core/toolkit';
import { completeReport } from '@viola-sim/outputs/report';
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

/** The flags of the commands that start a run. */
export interface RunFlags {
  readonly set?: readonly string[];
  readonly threads?: number;
  readonly backend?: string;
  readonly strict?: boolean;
}

export function addRunFlags(command: Command): Command {
  return command
    .addOption(setOption())
    .addOption(threadsOption())
    .addOption(new Option('--backend <name>', 'where kernels run').choices(['auto', 'native', 'js', 'gpu']))
    .option('--strict', 'end at the first warning, with exit status 1');
}

/** The flags' changes to the config. */
export function overridesOf({ set = [], backend, strict }: RunFlags): string[] {
  return [...(backend ? [`backend=${backend}`] : []), ...(strict ? ['control.strict=true'] : []), ...set];
}

/** The name of the report of a run that has ended, which is written now if a kill came first. */
function reportOf(folder: string, say: (message: string) => void): string | undefined {
  try {
    return completeReport(folder, (name) => claimIn(folder, name));
  } catch (error) {
    say(`The report was not written. ${messageOf(error)}`);
    return undefined;
  }
}

/** The folder of the run that each failure has ended. */
const failedIn = new Map<unknown, string>();

/** Gives a run its status and its report, when this rank has failed alone and is about to end the others. */
export function concludeAlone(error: unknown): void {
  const folder = failedIn.get(error);
  if (folder === undefined) return;
  try {
    recordFailure(folder, messageOf(error));
    reportOf(folder, () => {});
  } catch {
    // The failure that led here is the one to report.
  }
}

/** Runs a leg as the command line does: with progress, control files in this folder, and a checkpoint on a signal. */
export async function inTerminal(
  communicator: Communicator,
  threads: number | undefined,
  leg: (context: LegContext) => Promise<LegResult>,
): Promise<void> {
  const terminal = communicator.rank === 0 ? new Terminal() : undefined;
  const stop = new AbortController();
  let wantsCheckpoint = false;
  let opened: string | undefined;
  const releases = [handleSignals({ checkpoint: () => void (wantsCheckpoint = true) })];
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
      wantsCheckpoint() {
        const answer = wantsCheckpoint;
        wantsCheckpoint = false;
        if (answer) terminal?.say('SIGUSR1: writing a checkpoint, and going on.');
        return answer;
      },
      controlFolder: process.cwd(),
      onLog(level, message) {
        if (level === 'warn') terminal?.say(`Warning: ${message}`);
        else if (/^(\w+ back end|Cores):/.test(message)) terminal?.say(message);
      },
      // Until now a signal loses nothing, and so ends the process at once.
      onStart: () => releases.push(handleSignals({ stop: onSignal })),
      onOpen(folder) {
        opened = folder;
        terminal?.say(`Writing to ${folder}`);
      },
      onProgress: (progress) => terminal?.progress(progress),
    });
    // A run that had finished already has opened no folder.
    const report =
      terminal && opened === undefined
        ? reportOf(result.folder, (text) => terminal.say(`Warning: ${text}`))
        : result.facts.report;
    terminal?.summarise({ ...result, facts: { report } });
    if (result.ending === 'signal' || result.failsStrict) process.exitCode = 1;
  } catch (error) {
    if (opened !== undefined) failedIn.set(error, opened);
    if (terminal && opened !== undefined) {
      terminal.repeat(warningsIn(readRunRecord(opened).record?.warnings));
      terminal.pointTo(
        opened,
        reportOf(opened, () => {}),
      );
    }
    throw error;
  } finally {
    terminal?.endBar();
    for (const release of releases) release();
  }
}
