import { existsSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../base/errors.js';
import { csvLine, csvRecords } from './csv.js';
import { columnsOf, cutBack, isOwnTable, keepCopy } from './cut-back.js';
import type { Restarting } from './cut-back.js';
import { appendWhole, replaceFile, syncPath, writing } from './files.js';
import { extended, NOTHING } from './mark.js';
import type { Digest, Mark } from './mark.js';

const FLUSH_CHARACTERS = 1 << 20;

interface GrowingFile {
  readonly header: string;
  readonly isTable: boolean;
  waiting: string;
  synced: boolean;
}

export interface GrowingState {
  readonly lengths: Readonly<Record<string, number>>;
  /** Absent in the checkpoints of early versions. */
  readonly marks?: Readonly<Record<string, Mark>>;
  /** The leg whose number the tables' names carry, if not the first. */
  readonly tableLeg: number;
}

/** The open folder, as these files need it. */
export interface Home extends Restarting {
  readonly path: string;
  claim(name: string): string;
  isClaimed(name: string): boolean;
}

/** A run's tables and text files, on rank 0. Rows wait in memory, and a checkpoint marks how far each file has come. */
export class GrowingFiles {
  tableLeg = 0;
  private readonly files = new Map<string, GrowingFile>();
  /** By the name on the disk. It includes files of earlier legs. */
  private marks = new Map<string, Mark>();
  private home: Home | undefined;

  has(name: string): boolean {
    return this.files.has(name);
  }

  declare(name: string, header: string, isTable: boolean): void {
    this.files.set(name, { header, isTable, waiting: '', synced: true });
    if (this.home) this.begin(name, this.home);
  }

  /** `cycle` is that of a table's row. */
  append(name: string, text: string, cycle?: number): void {
    const file = this.files.get(name) as GrowingFile;
    file.waiting += text;
    const stored = this.storedName(name);
    const mark = this.marks.get(stored);
    if (cycle !== undefined && mark) {
      const rows = mark.last?.cycle === cycle ? mark.last.rows + 1 : 1;
      this.marks.set(stored, { ...mark, last: { cycle, rows, text } });
    }
    if (file.waiting.length > FLUSH_CHARACTERS) this.flush();
  }

  /** Refuses to continue a table whose columns have changed. With `sameOutputs`, further columns are the user's. */
  checkColumns(folder: string, sameOutputs: boolean): void {
    for (const [name, { isTable, header }] of this.files) {
      const stored = this.storedName(name);
      const [mark, path] = [this.marks.get(stored), join(folder, stored)];
      if (!isTable || !mark || !existsSync(path)) continue;
      const [wanted] = csvRecords(header);
      const [before = wanted] = mark.header ? csvRecords(mark.header) : [columnsOf(path)?.filter(Boolean)];
      const isWider = !mark.header && sameOutputs && wanted.every((column) => before.includes(column));
      if (isWider || isDeepStrictEqual(before, wanted)) continue;
      throw new InputError(
        `The columns of ${stored} would change. Give its output another "file", or resume with --new-tables.`,
      );
    }
  }

  /** Takes the files of `parent`, or else its own, back to the checkpoint, and begins those that it does not know. */
  open(home: Home, parent = home.path): void {
    const headers = new Map([...this.files].map(([name, file]) => [this.storedName(name), file]));
    for (const [stored, saved] of this.marks) {
      const source = join(parent, stored);
      const mark = { ...saved, header: saved.header ?? this.headerOf(source, saved, headers.get(stored)) };
      if (parent !== home.path) this.spare(stored, mark.header, home);
      const target = home.claim(stored);
      writing(target, () => {
        const left = cutBack(source, target, mark, home);
        if (left) this.marks.set(stored, { ...mark, ...left });
        else this.marks.delete(stored);
      });
    }
    for (const name of this.files.keys()) this.begin(name, home);
    this.home = home;
  }

  flush(): void {
    if (!this.home) return;
    for (const [name, file] of this.files) {
      if (file.waiting === '') continue;
      const stored = this.storedName(name);
      const bytes = Buffer.from(file.waiting);
      file.waiting = '';
      appendWhole(join(this.home.path, stored), bytes);
      const mark = this.marks.get(stored) as Mark & Digest;
      this.marks.set(stored, { ...mark, ...extended(mark, bytes) });
      file.synced = false;
    }
  }

  save(): GrowingState {
    this.flush();
    for (const [name, file] of this.files) {
      const path = join(this.home?.path ?? '', this.storedName(name));
      if (!file.synced) writing(path, () => syncPath(path));
      file.synced = true;
    }
    const lengths = Object.fromEntries([...this.marks].map(([name, { bytes }]) => [name, bytes]));
    return { lengths, marks: Object.fromEntries(this.marks), tableLeg: this.tableLeg };
  }

  restore({ lengths, marks = {}, tableLeg }: GrowingState): void {
    // An early version hands on marks that it does not keep up to date.
    const markOf = (name: string, bytes: number): Mark => (marks[name]?.bytes === bytes ? marks[name] : { bytes });
    this.marks = new Map(Object.entries(lengths).map(([name, bytes]) => [name, markOf(name, bytes)]));
    this.tableLeg = tableLeg;
  }

  /** An early checkpoint does not say which files are tables. */
  private headerOf(path: string, { crc32 }: Mark, declared: GrowingFile | undefined): string | undefined {
    if (declared || crc32 !== undefined) return declared?.isTable ? declared.header : undefined;
    const columns = existsSync(path) ? columnsOf(path)?.filter(Boolean) : undefined;
    return columns?.[0] === 'cycle' ? csvLine(columns) : undefined;
  }

  private storedName(name: string): string {
    if (this.tableLeg === 0 || !this.files.get(name)?.isTable) return name;
    return `${name.slice(0, name.length - extname(name).length)}-${this.tableLeg}${extname(name)}`;
  }

  /** Copies a file that is about to be replaced, unless it is just as the run left it. */
  private spare(stored: string, header: string | undefined, home: Home): void {
    const path = join(home.path, stored);
    writing(path, () => {
      if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return;
      if (home.isClaimed(stored) && (header === undefined || isOwnTable(path, header, Infinity, home.reached))) return;
      home.log.notice(`${stored} is written anew. The file that was there is kept as ${keepCopy(path, home.leg)}.`);
    });
  }

  /** A file that the checkpoint does not know starts with its header alone. */
  private begin(name: string, home: Home): void {
    const stored = this.storedName(name);
    if (this.marks.has(stored)) return;
    const { header, isTable } = this.files.get(name) as GrowingFile;
    this.spare(stored, isTable ? header : undefined, home);
    replaceFile(home.claim(stored), header);
    const table = isTable ? { header, last: { cycle: -1, rows: 0, text: '' } } : {};
    this.marks.set(stored, { ...extended(NOTHING, Buffer.from(header)), ...table });
  }
}
