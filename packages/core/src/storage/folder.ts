import { existsSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, normalize, sep } from 'node:path';
import { InputError } from '../base/errors.js';
import type { RunLog } from '../base/log.js';
import { token } from '../base/token.js';
import type { Clock } from '../schedule/clock.js';
import { Claims, MANIFEST } from './claims.js';
import { csvLine } from './csv.js';
import { keepCopy } from './cut-back.js';
import { CHECKPOINTS, SUPERSEDED } from './dump/folders.js';
import { OUTPUT_LOG } from './dump/listings.js';
import { locateDump } from './dump/manifest.js';
import { isFolder, replaceFile, writing } from './files.js';
import { LOCK_FILE } from './folder-lock.js';
import { GrowingFiles } from './growing-files.js';
import type { GrowingState } from './growing-files.js';

export interface Table {
  /** Adds a row, after the present cycle and time. */
  append(values: ArrayLike<number | string>): void;
}

export interface TextFile {
  append(text: string): void;
}

/** The run's files. Tables and text files are declared in `create`; on several ranks only rank 0's writes count. */
export interface RunFolder {
  /** Known from the first output on, when `isOpen` turns true. */
  readonly path: string;
  readonly isOpen: boolean;
  /** 0 for the first leg of a run, 1 after its first restart, and so on. */
  readonly leg: number;
  /** A CSV file whose first columns are `cycle` and `time`. A restart continues it with no row repeated or missing. */
  table(name: string, columns: readonly string[]): Table;
  /** A file that only grows, and that a restart cuts back to its length at the checkpoint. */
  textFile(name: string, header?: string): TextFile;
  /** In `create`, says that the plugin will write this name, so that no table or text file can have it. */
  reserve(name: string): void;
  /** Writes a whole file under a temporary name, and renames it. */
  writeFile(name: string, content: string | Uint8Array | Iterable<Uint8Array>): void;
  /** The path for a file or folder that the plugin writes itself. `--overwrite` removes what was claimed, and no more. */
  claim(name: string): string;
  /** Writes out the rows that are still waiting in memory, so that the files can be read. */
  flush(): void;
}
export const RunFolder = token<RunFolder>('RunFolder');

const RECORDS = ['run.json', 'run.log', LOCK_FILE, MANIFEST, OUTPUT_LOG];
const OWN_NAMES = [...RECORDS, CHECKPOINTS, SUPERSEDED, 'outputNow', 'stopNow', 'subcycleCount'];

export interface FolderOpening {
  readonly path: string;
  readonly leg: number;
  /** Starts tables afresh, under names that carry this leg's number. */
  readonly tableLeg?: number;
  /** The folder of the run that this one branches from, whose tables it continues. */
  readonly parent?: string;
  /** The last cycle that the earlier legs can have reached. */
  readonly reached?: number;
  /** The config's outputs are those of the checkpoint. */
  readonly sameOutputs?: boolean;
}

export class FolderWriter implements RunFolder {
  leg = 0;
  private readonly clock: Clock;
  private readonly log: RunLog;
  private readonly isWriter: boolean;
  private readonly files = new GrowingFiles();
  private readonly reserved = new Set<string>();
  /** What plugins have claimed in this leg, to write themselves. */
  private readonly lent = new Set<string>();
  private claims: Claims | undefined;
  private opened: string | undefined;
  /** When the leg began, on the file system's clock. */
  private openedAt = 0;

  constructor(clock: Clock, log: RunLog, isWriter: boolean) {
    this.clock = clock;
    this.log = log;
    this.isWriter = isWriter;
  }

  get isOpen(): boolean {
    return this.opened !== undefined;
  }

  get path(): string {
    if (this.opened === undefined) throw new Error('The run has no folder until every plugin has started.');
    return this.opened;
  }

  table(name: string, columns: readonly string[]): Table {
    const all = ['cycle', 'time', ...columns];
    const repeated = all.find((column, index) => all.indexOf(column) !== index);
    if (repeated !== undefined) throw new InputError(`${name} would have two columns named "${repeated}".`);
    const append = this.declare(name, csvLine(all), true);
    return {
      append: (values) => {
        if (values.length !== columns.length)
          throw new Error(`${name} has ${columns.length} columns of its own, but a row has ${values.length} values.`);
        const { cycle, time } = this.clock;
        append(csvLine([cycle, time, ...Array.from(values)]), cycle);
      },
    };
  }

  textFile(name: string, header = ''): TextFile {
    const append = this.declare(name, header, false);
    return { append: (text) => append(text) };
  }

  reserve(name: string): void {
    const tidy = this.checked(name);
    if (OWN_NAMES.includes(tidy)) throw new InputError(`"${name}" is taken by the run itself. Choose another name.`);
    this.refuseGrowing(tidy);
    this.reserved.add(tidy);
  }

  writeFile(name: string, content: string | Uint8Array | Iterable<Uint8Array>): void {
    this.refuseGrowing(this.checked(name));
    if (this.isWriter) replaceFile(this.take(name), content);
  }

  claim(name: string): string {
    this.lent.add(this.checked(name));
    return this.take(name);
  }

  /** Refuses to continue a table whose columns have changed. It writes nothing. */
  checkContinuation({ path, parent = path, tableLeg, sameOutputs = false }: FolderOpening): void {
    if (!tableLeg) this.files.checkColumns(parent, sameOutputs);
  }

  /** `first` runs on rank 0, when files can be claimed and before any is touched. It writes `run.json`. */
  open({ path, leg, tableLeg, parent, reached = Infinity }: FolderOpening, first: () => void): void {
    const { files, log, clock } = this;
    this.opened = path;
    this.leg = leg;
    files.tableLeg = tableLeg ?? files.tableLeg;
    if (!this.isWriter) return;
    const claims = (this.claims = new Claims(path));
    first();
    this.openedAt = statSync(join(path, 'run.json')).mtimeMs;
    const listing = { claim: (name: string) => this.list(name), isClaimed: (name: string) => claims.has(name) };
    files.open({ path, leg, cycle: clock.cycle, reached, log, ...listing }, parent);
  }

  /** Lists what plugins have written into folders of their own. A dump's files are known by their names. */
  close(): void {
    for (const name of this.isWriter ? this.lent : []) {
      const path = join(this.path, name);
      const holdsDumps = [CHECKPOINTS, SUPERSEDED].includes(name.split(sep)[0]);
      if (!holdsDumps && isFolder(path) && !locateDump(path)) this.claims?.addContent(name, this.openedAt);
    }
  }

  flush(): void {
    this.files.flush();
  }

  save(): GrowingState {
    return this.files.save();
  }

  restore(saved: GrowingState): void {
    this.files.restore(saved);
  }

  /** A new run begins with none of its own files there, so one that is in its way is the user's. */
  private take(name: string): string {
    const path = join(this.path, this.checked(name));
    if (this.leg === 0 && this.claims?.has(this.checked(name)) === false && existsSync(path) && !isFolder(path)) {
      const copy = writing(path, () => keepCopy(path, 0));
      writing(path, () => rmSync(path));
      this.log.notice(`${name} is written anew. The file that was there is kept as ${copy}.`);
    }
    return this.list(name);
  }

  private list(name: string): string {
    const tidy = this.checked(name);
    const path = join(this.path, tidy);
    if (!this.isWriter) return path;
    writing(path, () => {
      this.claims?.add(tidy);
      if (tidy.includes(sep)) mkdirSync(dirname(path), { recursive: true });
    });
    return path;
  }

  private checked(name: string): string {
    const tidy = normalize(name);
    if (isAbsolute(tidy) || ['.', '..'].includes(tidy.split(sep)[0]) || tidy.includes('\n'))
      throw new InputError(`"${name}" is not inside the run's folder.`);
    return tidy;
  }

  /** A whole file is written under its name with `.tmp`, and then renamed. */
  private refuseGrowing(name: string): void {
    const taken = [name, `${name}.tmp`].find((other) => this.files.has(other));
    if (taken) throw clashOver(taken);
  }

  private declare(name: string, header: string, isTable: boolean): (text: string, cycle?: number) => void {
    const tidy = this.checked(name);
    const isTaken = (other: string): boolean => this.reserved.has(other) || OWN_NAMES.includes(other);
    if ([tidy, tidy.replace(/\.tmp$/, '')].some((other) => isTaken(other) || this.files.has(other)))
      throw clashOver(name);
    this.refuseGrowing(tidy);
    this.files.declare(tidy, header, isTable);
    return (text, cycle) => (this.isWriter ? this.files.append(tidy, text, cycle) : undefined);
  }
}

function clashOver(name: string): InputError {
  return new InputError(`Another output writes ${name} too. Give one of them another "file".`);
}
