import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { fileFault, InputError } from '../../base/errors.js';
import { isMap } from '../../config/tree.js';
import type { Precision } from '../../parallel/memory.js';
import { isFolder } from '../files.js';
import type { Box } from '../hdf5/slabs.js';
import type { SavedState } from '../state.js';

/** A dump of a uniform mesh stays at the first, so that older programs go on reading it. */
export const DUMP_FORMAT_VERSION = { uniform: 1, refined: 2 };
export const MANIFEST_SUFFIX = '.viola.json';

/** A rank's slab, or a block of a tree, in that rank's file. Its origin counts the sites of its own level. */
export interface StoredGrid extends Box {
  /** Absent on a uniform mesh. */
  readonly level?: number;
  /** A parent's first child, by its place among the grids. The others follow it. */
  readonly firstChild?: number;
  readonly file: string;
  readonly group: string;
  readonly bytes: number;
  readonly crc32: number;
}

/** What a dump holds. It is written last, and lists the data files with their checksums. */
export interface DumpManifest {
  readonly formatVersion: number;
  /** Of Viola. */
  readonly version: string;
  readonly leg: number;
  /** Counts a run's dumps and checkpoints, in the order written. */
  readonly serial: number;
  readonly cycle: number;
  readonly time: number;
  /** The clock's variables, the time among them. */
  readonly clock: Readonly<Record<string, number>>;
  readonly interpolated: boolean;
  /** One number per axis. */
  readonly size: readonly number[];
  readonly length: readonly number[];
  /** Of the widest dataset, and of the widest of the run's fields. */
  readonly precision: Precision;
  readonly runPrecision: Precision;
  /** Each dataset's, by field, where they are not all the same. */
  readonly precisions?: Readonly<Record<string, Precision>>;
  /** Each stored field's dataset; the derived fields among them; and the run's fields that are left out. */
  readonly datasets: Readonly<Record<string, string>>;
  readonly derived: readonly string[];
  readonly omitted: readonly string[];
  readonly grids: readonly StoredGrid[];
  /** For each axis, the file that holds the edges of its cells, where the XDMF does not list them. */
  readonly edgeFiles?: readonly (string | null)[];
  /** The XDMF file, in the run's folder, that lists it. */
  readonly series?: string;
  /** When its writing began, in seconds since 1970, and how long it took. */
  readonly written: { readonly start: number; readonly seconds: number };
  readonly config: {
    readonly name: string;
    readonly source: Readonly<Record<string, unknown>>;
    readonly text?: string;
  };
  /** Absent where it is no restart file. */
  readonly state?: SavedState;
}

/** A dump's folder, and the name with which its files' names begin. */
export interface DumpPlace {
  readonly folder: string;
  readonly name: string;
}

export interface StoredDump extends DumpPlace {
  readonly manifest: DumpManifest;
}

export function precisionOf({ precision, precisions }: DumpManifest, field: string): Precision {
  return precisions?.[field] ?? precision;
}

export function manifestText(manifest: DumpManifest): string {
  return `${JSON.stringify({ ...manifest, crc32: crc32(JSON.stringify(manifest)) }, undefined, 2)}\n`;
}

/** The name of the dump that a file would belong to. The file of parameters has that name itself. */
export function stemOf(file: string): string {
  return file.replace(/\.(viola\.json|hierarchy|boundary|xmf|cpu\d{4,}|edges\d)$/, '');
}

/** The dump that `path` names, by its folder or by any file of it. Hidden files and stray copies do not count. */
export function locateDump(path: string): DumpPlace | undefined {
  if (!existsSync(path)) return undefined;
  const folder = isFolder(path) ? path : dirname(path);
  const files = readdirSync(folder).filter((file) => !file.startsWith('.'));
  const telling = files.filter((file) => /.\.(viola\.json|hierarchy|cpu\d{4,})$/.test(file));
  const countOf = (stem: string): number => files.filter((file) => stemOf(file) === stem).length;
  const [name] = [...new Set(telling.map(stemOf))]
    .filter((stem) => folder === path || stem === stemOf(basename(path)))
    .toSorted((a, b) => countOf(b) - countOf(a) || a.length - b.length);
  return name === undefined ? undefined : { folder, name };
}

/** The manifest, or what is wrong with it. One of a later format is refused, since it is not damaged. */
export function readManifest({ folder, name }: DumpPlace): DumpManifest | string {
  const file = name + MANIFEST_SUFFIX;
  let content: unknown;
  try {
    content = JSON.parse(readFileSync(join(folder, file), 'utf8'));
  } catch (error) {
    return error instanceof SyntaxError ? `${file} is cut short or garbled` : `${file}: ${fileFault(error)}`;
  }
  const { crc32: checksum, ...manifest } = isMap(content) ? content : { crc32: undefined };
  if (checksum !== crc32(JSON.stringify(manifest))) return `${file} does not match its checksum`;
  const { formatVersion, version, grids } = manifest as unknown as DumpManifest;
  const newest =
    DUMP_FORMAT_VERSION[Array.isArray(grids) && grids.some((grid) => 'level' in grid) ? 'refined' : 'uniform'];
  if (formatVersion > newest) {
    throw new InputError(
      `${folder} has format version ${formatVersion}, from Viola ${version}; this Viola reads such a dump up to version ${newest}. Upgrade it.`,
    );
  }
  return manifest as unknown as DumpManifest;
}
