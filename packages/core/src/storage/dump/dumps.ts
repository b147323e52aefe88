import { token } from '../../base/token.js';
import type { Precision } from '../../parallel/memory.js';

/** What a dump holds. With every field and at their own precision, it is a restart file. */
export interface DumpContent {
  /** Fields or derived fields. The default is all fields. */
  readonly fields?: readonly string[];
  /** The default is each field's own, and for a derived field that of the widest. */
  readonly precision?: Precision;
}

export interface DumpOrder extends DumpContent {
  /** In the run's folder. If a dump is there already, this one gets `<folder>-2`. */
  readonly folder: string;
  /** How the names of its files begin. */
  readonly name: string;
  /** As in the output's event. Such a dump is no restart file. */
  readonly interpolated?: boolean;
  /** The XDMF file, in the run's folder, that is to list it. */
  readonly series?: string;
}

/** Writes the lattice in Viola's dump format, from an output with `savesState`. Every rank must make each call. */
export interface Dumps {
  /** The dump appears under its name only when every rank's part is on the disk. */
  write(order: DumpOrder): Promise<void>;
  /**
   * Writes a restart file into the folder `checkpoints/<name>`. With `behind`, it may return once it has copied the
   * fields. The checkpoint is then listed at once, and any removal waits until it is whole.
   */
  checkpoint(name: string, options?: { behind?: boolean }): Promise<void>;
  /** The names of the run's checkpoints. */
  checkpoints(): string[];
  removeCheckpoint(name: string): void;
  /** About the disk space that a dump takes. */
  bytesOf(content?: DumpContent): number;
}
export const Dumps = token<Dumps>('Dumps');
