import { appendFileSync, copyFileSync, existsSync, mkdirSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { dirname, extname, isAbsolute, join, normalize, sep } from 'node:path';
import { InputError } from '../base/errors.js';
import type { Log } from '../base/log.js';
import { token } from '../base/token.js';
import type { Clock } from '../schedule/clock.js';
import { csvLine } from './csv.js';
import { appendWhole, replaceFile, startsWith, syncPath, writing } from './files.js';

export interface Table {
  /** Adds a row, after the present cycle and time. */
  append(values: ArrayLike<number | string>): void;
}

export interface TextFile {
  append(text: string): void;
}

/** The run's files. Tables and text files are declared in `create`; on several ranks only rank 0's writes count. */
export interface RunFolder {
  /** Known from the first output on. */
  readonly path: string;
  /** 0 for the first leg of a run, 1 after its first restart, and so on. */
  readonly leg: number;
  /** A CSV file whose first columns are `cycle` and `time`. A restart continues it with no row repeated or missing. */
  table(name: string, columns: readonly string[]): Table;
  /** A file that only grows, and that a restart cuts back to its length at the checkpoint. */
  textFile(name: string, header?: string): TextFile;
  /** Writes a whole file under a temporary name, and renames it. */
  writeFile(name: string, content: string | Uint8Array | Iterable<Uint8Array>): void;
  /** The path for a file or folder that the plugin writes itself. `--overwrite` removes what was claimed, and no more. */
  claim(name: string): string;
  /** Writes out the rows that are still waiting in memory, so that the files can be read. */
  flush(): void;
}
export const RunFolder = token<RunFolder>('RunFolder');

/** Lists the top-level files and folders that runs have written here. */
export const MANIFEST = '.viola-files';
export const OWN_FILES = ['run.json', 'run.log'];
const FLUSH_CHARACTERS = 1 << 20;

interface GrowingFile {
  readonly header: string;
  readonly isTable: boolean;
  waiting: string;
  synced: boolean;
}

interface FolderState {
  lengths: Record<string, number>;
  /** The leg whose number the tables' names carry, if not the first. */
  tableLeg: number;
}

export interface FolderOpening {
  readonly path: string;
  readonly leg: number;
  /** Starts tables afresh, under names that carry this leg's number. */
  readonly tableLeg?: number;
  /** The folder of the run that this one branches from, whose tables it continues. */
  readonly parent?: string;
}

export function claimedNames(folder: string): string[] {
  const manifest = join(folder, MANIFEST);
  const names = existsSync(manifest) ? readFileSync(manifest, 'utf8').split('\n') : [];
  return names.filter((name) => name !== '' && name !== '.' && name !== '..' && !name.includes(sep));
}

export class FolderWriter implements RunFolder {
  leg = 0;
  private readonly clock: Clock;
  private readonly log: Log;
  private readonly isWriter: boolean;
  private readonly files = new Map<string, GrowingFile>();
  private state: FolderState = { lengths: {}, tableLeg: 0 };
  private claimed = new Set<string>();
  private opened: string | undefined;

  constructor(clock: Clock, log: Log, isWriter: boolean) {
    this.clock = clock;
    this.log = log;
    this.isWriter = isWriter;
  }

  get path(): string {
    if (this.opened === undefined) throw new Error('The run has no folder until every plugin has started.');
    return this.opened;
  }

  table(name: string, columns: readonly string[]): Table {
    const all = ['cycle', 'time', ...columns];
    const repeated = all.find((column, index) => all.indexOf(column) !== index);
    if (repeated !== undefined) throw new InputError(`${name} would have two columns named "${repeated}".`);
    const file = this.declare(name, csvLine(all), true);
    return {
      append: (values) => {
        if (values.length !== columns.length)
          throw new Error(`${name} has ${columns.length} columns of its own, but a row has ${values.length} values.`);
        file.append(csvLine([this.clock.cycle, this.clock.time, ...Array.from(values)]));
      },
    };
  }

  textFile(name: string, header = ''): TextFile {
    return this.declare(name, header, false);
  }

  writeFile(name: string, content: string | Uint8Array | Iterable<Uint8Array>): void {
    if (this.isWriter) replaceFile(this.claim(name), content);
  }

  claim(name: string): string {
    const [top] = this.checked(name).split(sep);
    const path = join(this.path, name);
    if (!this.isWriter) return path;
    writing(path, () => {
      if (!this.claimed.has(top)) appendFileSync(join(this.path, MANIFEST), `${top}\n`);
      this.claimed.add(top);
      if (top !== name) mkdirSync(dirname(path), { recursive: true });
    });
    return path;
  }

  /** Refuses to continue a table whose columns have changed. It writes nothing. */
  checkContinuation({ path, parent = path, tableLeg }: FolderOpening): void {
    for (const [name, { isTable, header }] of this.files) {
      const stored = this.storedName(name);
      if (tableLeg || !isTable || !this.state.lengths[stored] || !existsSync(join(parent, stored))) continue;
      if (startsWith(join(parent, stored), header)) continue;
      throw new InputError(
        `The columns of ${stored} would change. Give its output another "file", or resume with --new-tables.`,
      );
    }
  }

  /** `first` runs on rank 0, when files can be claimed and before any is touched. */
  open({ path, leg, tableLeg, parent }: FolderOpening, first?: () => void): void {
    this.opened = path;
    this.leg = leg;
    this.state.tableLeg = tableLeg ?? this.state.tableLeg;
    if (!this.isWriter) return;
    this.claimed = new Set(claimedNames(path));
    first?.();
    for (const [stored, length] of Object.entries(this.state.lengths)) {
      const source = join(parent ?? path, this.checked(stored));
      if (!existsSync(source) || statSync(source).size < length) {
        if (length > 0)
          this.log.warn(
            `${stored} is missing or has lost rows since the checkpoint, so it holds only what is written from now on.`,
          );
        if (!parent && existsSync(source)) copyFileSync(source, this.claim(`${stored}.before-leg${leg}`));
        delete this.state.lengths[stored];
        continue;
      }
      writing(stored, () => {
        if (parent) copyFileSync(source, this.claim(stored));
        truncateSync(this.claim(stored), length);
      });
    }
    for (const name of this.files.keys()) this.begin(name);
  }

  flush(): void {
    if (!this.isWriter || this.opened === undefined) return;
    for (const [name, file] of this.files) {
      if (file.waiting === '') continue;
      const stored = this.storedName(name);
      const text = file.waiting;
      file.waiting = '';
      appendWhole(join(this.path, stored), text);
      this.state.lengths[stored] += Buffer.byteLength(text);
      file.synced = false;
    }
  }

  save(): FolderState {
    this.flush();
    for (const [name, file] of this.files) {
      const path = join(this.path, this.storedName(name));
      if (!file.synced) writing(path, () => syncPath(path));
      file.synced = true;
    }
    return this.state;
  }

  restore(saved: FolderState): void {
    this.state = structuredClone(saved);
  }

  private checked(name: string): string {
    const tidy = normalize(name);
    if (isAbsolute(tidy) || ['.', '..'].includes(tidy.split(sep)[0]) || tidy.includes('\n'))
      throw new InputError(`"${name}" is not inside the run's folder.`);
    return tidy;
  }

  private storedName(name: string): string {
    const { tableLeg } = this.state;
    if (tableLeg === 0 || !this.files.get(name)?.isTable) return name;
    return `${name.slice(0, name.length - extname(name).length)}-${tableLeg}${extname(name)}`;
  }

  /** A file that the checkpoint does not know starts empty, with its header. */
  private begin(name: string): void {
    const stored = this.storedName(name);
    if (!this.isWriter || Object.hasOwn(this.state.lengths, stored)) return;
    const { header } = this.files.get(name) as GrowingFile;
    this.writeFile(stored, header);
    this.state.lengths[stored] = Buffer.byteLength(header);
  }

  private declare(name: string, header: string, isTable: boolean): TextFile {
    if (this.files.has(this.checked(name)) || OWN_FILES.includes(name)) {
      throw new InputError(`Another output writes ${name} too. Give one of them another "file".`);
    }
    const file: GrowingFile = { header, isTable, waiting: '', synced: true };
    this.files.set(name, file);
    if (this.opened !== undefined) this.begin(name);
    return {
      append: (text) => {
        if (!this.isWriter) return;
        file.waiting += text;
        if (file.waiting.length > FLUSH_CHARACTERS) this.flush();
      },
    };
  }
}
