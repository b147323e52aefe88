// The process of one member. It ends by itself, with a checkpoint, if the sweep's process dies.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { ConfigSource, Ending } from '@viola-sim/core/host';
import type { Installation } from '@viola-sim/core/run/installation';
import { runLeg } from '@viola-sim/core/run/leg';
import type { LegContext } from '@viola-sim/core/run/leg';
import { resumeLeg } from '@viola-sim/core/run/resume';
import { isInputError, isRunError, messageOf } from '@viola-sim/core/toolkit';

export interface MemberJob {
  /** The module of the installation. */
  readonly installation: string;
  readonly source: ConfigSource;
  readonly folder: string;
  readonly threads: number;
}

/** `busy`: another process is at work on this member. */
export type Outcome = { readonly ending: Ending | 'busy' } | { readonly ending: 'failed'; readonly message: string };
export type MemberMessage = { readonly warning: string } | Outcome;

const stop = new AbortController();

function tell(message: MemberMessage, then: () => void = () => {}): void {
  // A sweep that has died cannot be told, and that must not end the member before its checkpoint.
  process.send?.(message, undefined, undefined, then);
}

async function outcomeOf({ installation, source, folder, threads }: MemberJob): Promise<Outcome> {
  const context: LegContext = {
    installation: ((await import(installation)) as { INSTALLATION: Installation }).INSTALLATION,
    threads,
    signal: stop.signal,
    onLog: (level, warning) => (level === 'warn' ? tell({ warning }) : undefined),
  };
  try {
    const { ending } = existsSync(join(folder, 'run.json'))
      ? await resumeLeg(folder, {}, context)
      : await runLeg({ source, out: folder, overwrite: true }, context);
    return { ending };
  } catch (error) {
    const message = messageOf(error);
    if (isInputError(error) && message.includes('is being written by another run')) return { ending: 'busy' };
    const isExpected = isInputError(error) || isRunError(error);
    return { ending: 'failed', message: (!isExpected && error instanceof Error && error.stack) || message };
  }
}

for (const event of ['SIGINT', 'SIGTERM', 'disconnect']) process.on(event, () => stop.abort());
process.on('message', (job: MemberJob | 'stop') => {
  if (job === 'stop') stop.abort();
  else void outcomeOf(job).then((outcome) => tell(outcome, () => process.connected && process.disconnect()));
});
