import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { InputError } from '../base/errors.js';
import { onRoot } from '../parallel/collective.js';
import type { Communicator } from '../parallel/communicator.js';
import { claimedNames, MANIFEST } from '../storage/claims.js';
import { locateDump } from '../storage/dump/manifest.js';
import type { DumpPlace } from '../storage/dump/manifest.js';
import { chooseNamed, chooseNewest } from '../storage/dump/restart.js';
import type { Choice } from '../storage/dump/restart.js';
import { inspectDump, runFolderOf, surveyRun } from '../storage/dump/survey.js';
import type { FoundDump } from '../storage/dump/survey.js';
import { readRunRecord } from './run-record.js';
import type { RunRecord } from './run-record.js';

/** What the user's path names: a run, and perhaps one of its dumps. */
export interface Target {
  readonly run: string;
  readonly named?: DumpPlace;
}

/** Where a run goes on from. With no dump, it starts over. */
export interface ResumePoint extends Choice {
  readonly record?: RunRecord;
  readonly found: readonly FoundDump[];
  /** The folder whose tables the dump continues. */
  readonly tables: string;
}

export function targetOf(path: string, inPlace: boolean): Target {
  if (!existsSync(path)) throw new InputError(`Cannot resume ${path}: there is no such file or folder.`);
  const isRun = (folder: string): boolean => [MANIFEST, 'run.json'].some((name) => existsSync(join(folder, name)));
  if (isRun(path)) return { run: path };
  const named = locateDump(path);
  if (!named) {
    const hint = statSync(path).isFile() ? ' To run a config, use "viola run".' : '';
    throw new InputError(`${path} is neither a run's folder nor a dump.${hint}`);
  }
  const run = runFolderOf({
    ...named,
    folder: /(^|\/)\.\.?\/*$/.test(named.folder) ? resolve(named.folder) : named.folder,
  });
  if (inPlace && !isRun(run))
    throw new InputError(`${named.folder} lies in no run's folder. Add --out, to continue it in a new one.`);
  return { run, named };
}

/** The list of a run's files is hidden, so a copy of the run may lack it. */
function writtenIn(run: string): string[] {
  return existsSync(join(run, MANIFEST)) ? claimedNames(run) : readdirSync(run);
}

export function findResumePoint({ run, named }: Target, inPlace: boolean, communicator: Communicator): ResumePoint {
  const { record, fault, found } = onRoot(communicator, () => ({
    ...readRunRecord(run),
    found: named && !inPlace ? [] : surveyRun(run, writtenIn(run)),
  }));
  const take = (place: DumpPlace): ReturnType<typeof chooseNamed> =>
    chooseNamed(
      onRoot(communicator, () => inspectDump(place)),
      communicator,
    );
  const point = (choice: Choice, tables = run): ResumePoint => {
    const lost = fault && !named ? [`${fault} The config is that of ${choice.dump?.folder}.`] : [];
    return { ...choice, notices: [...choice.notices, ...lost], record, found, tables };
  };

  if (named) {
    const choice = take(named);
    const { folder, cycle } = choice.dump;
    if (inPlace && !found.some((dump) => resolve(dump.folder) === resolve(folder)))
      throw new InputError(
        `${folder} was not written by the run in ${run}. Add --out, to continue it in a new folder.`,
      );
    const later = found.filter((dump) => dump.cycle > cycle);
    const { dump: newer, damaged } = chooseNewest(later, communicator);
    if (newer) {
      throw new InputError(
        `${folder} is older than ${newer.folder}. Add --out, to branch into a new folder and leave this run as it is.`,
      );
    }
    return point({ ...choice, damaged });
  }

  const choice = chooseNewest(found, communicator);
  if (choice.dump) return point(choice);
  if (!record) throw new InputError([...choice.notices, `${fault} Nothing is left to resume from.`].join('\n'));
  if (inPlace && choice.damaged.length > 0) {
    const advice = `${run} has no whole checkpoint or dump. Add --out, to start it over in a new folder.`;
    throw new InputError([...choice.notices, advice].map((message) => ({ message })));
  }
  if (record.branchedFrom === undefined) return point(choice);
  const origin = join(run, record.branchedFrom);
  const place = onRoot(communicator, () => locateDump(origin));
  if (!place) throw new InputError(`${run} has no checkpoint yet, and ${origin}, from which it branched, is gone.`);
  return point(take(place), runFolderOf(place));
}
