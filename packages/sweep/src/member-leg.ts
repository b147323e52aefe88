import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Installation } from '@viola-sim/core/run/installation';
import { isBusyFolder } from '@viola-sim/core/storage/folder-lock';
import { runLeg } from '@viola-sim/core/run/leg';
import type { LegContext } from '@viola-sim/core/run/leg';
import { resumeLeg } from '@viola-sim/core/run/resume';
import { isInputError, isRunError, messageOf } from '@viola-sim/core/toolkit';
import type { MemberJob, Outcome } from './member.js';

type Controls = Required<Pick<LegContext, 'signal' | 'wantsCheckpoint' | 'onLog'>>;

/** Starts a member's run, or continues it. */
export async function outcomeOf(job: MemberJob, controls: Controls): Promise<Outcome> {
  const { installation, source, folder, threads } = job;
  const context: LegContext = {
    installation: ((await import(installation)) as { INSTALLATION: Installation }).INSTALLATION,
    threads,
    ...controls,
  };
  try {
    const { ending } = existsSync(join(folder, 'run.json'))
      ? await resumeLeg(folder, {}, context)
      : await runLeg({ source, out: folder, overwrite: true }, context);
    return { ending };
  } catch (error) {
    const message = messageOf(error);
    if (isBusyFolder(error)) return { ending: 'busy' };
    const isExpected = isInputError(error) || isRunError(error);
    return { ending: 'failed', message: (!isExpected && error instanceof Error && error.stack) || message };
  }
}
