// Finds the stored state from which a run goes on.
import { InputError } from '../../base/errors.js';
import type { Communicator } from '../../parallel/communicator.js';
import { damageOf } from './dump-reader.js';
import type { DumpManifest, StoredDump } from './manifest.js';
import type { FoundDump } from './survey.js';

export type WholeDump = FoundDump & StoredDump;

export interface Choice {
  readonly dump?: WholeDump;
  /** The damaged ones that were passed over. */
  readonly damaged: readonly FoundDump[];
  readonly notices: readonly string[];
}

function isRounded({ precision, runPrecision }: DumpManifest): boolean {
  return precision < runPrecision;
}

function damageTo(dump: FoundDump, communicator: Communicator): string | undefined {
  return typeof dump.manifest === 'string' ? dump.manifest : damageOf(dump as WholeDump, communicator);
}

export function roundingWarnings({ folder, manifest }: StoredDump): string[] {
  if (!isRounded(manifest)) return [];
  const { precision, runPrecision } = manifest;
  return [`${folder} holds ${precision} of the run's ${runPrecision} bits, so the run goes on from rounded values.`];
}

/** The newest whole restart file of `found`. One that was rounded is the last resort: redoing steps costs only time. */
export function chooseNewest(found: readonly FoundDump[], communicator: Communicator): Choice {
  const candidates = found.filter(({ manifest }) => typeof manifest === 'string' || manifest.state);
  const rounded = candidates.filter(({ manifest }) => typeof manifest !== 'string' && isRounded(manifest));
  const damaged: FoundDump[] = [];
  const notices: string[] = [];
  for (const candidate of [...candidates.filter((dump) => !rounded.includes(dump)), ...rounded]) {
    const damage = damageTo(candidate, communicator);
    if (damage === undefined) {
      const dump = candidate as WholeDump;
      const newer = rounded.find((other) => other.cycle > dump.cycle && !damaged.includes(other));
      if (newer) notices.push(`${newer.folder} is newer than ${dump.folder}, but rounded, so it is passed over.`);
      return { dump, damaged, notices };
    }
    damaged.push(candidate);
    notices.push(`${candidate.folder} is damaged (${damage}), so it is passed over.`);
  }
  return { damaged, notices };
}

/** Refuses, by name, a dump that is no restart file. */
export function chooseNamed(dump: FoundDump, communicator: Communicator): Choice & { dump: WholeDump } {
  const { folder, manifest } = dump;
  if (typeof manifest !== 'string' && !manifest.state) {
    const reason = manifest.interpolated
      ? 'it was interpolated between two steps'
      : `it leaves out the fields ${manifest.omitted.join(', ')}`;
    throw new InputError(`${folder} is no restart file: ${reason}.`);
  }
  const damage = damageTo(dump, communicator);
  if (damage !== undefined) throw new InputError(`${folder} is damaged: ${damage}.`);
  return { dump: dump as WholeDump, damaged: [], notices: [] };
}
