import type { Communicator } from '@viola-sim/core';
import type { LegContext, LegResult } from '@viola-sim/core/run/leg';
import { readRunRecord, recordFailure } from '@viola-sim/core/run/run-record';
import { CheckpointRequests, handleSignals } from '@viola-sim/core/run/signals';
import { warningsIn } from '@viola-sim/core/run/warnings';
import { claimIn } from '@viola-sim/core/storage/claims';
import { messageOf } from '@viola-sim/core/toolkit';
import { completeReport } from '@viola-sim/outputs/report';
import { INSTALLATION } from './installation.js';
import { Terminal } from './terminal.js';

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
  const checkpoints = new CheckpointRequests();
  let opened: string | undefined;
  const releases = [handleSignals({ checkpoint: checkpoints.ask })];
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
        const answer = checkpoints.take();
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
