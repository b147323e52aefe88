import { existsSync, readdirSync, readFileSync, readSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { fileFault, InputError } from '../../base/errors.js';
import { isMap } from '../../config/tree.js';
import type { Precision } from '../../parallel/memory.js';
import { withOpenFile } from '../files.js';
import type { Box } from '../hdf5/slabs.js';
import type { SavedState } from '../state.js';

export const DUMP_FORMAT_VERSION = 1;
export const MANIFEST_SUFFIX = '.viola.json';
const READ_BYTES = 2 ** 20;

/** One rank's block, in a file of its own. */
export interface StoredGrid extends Box {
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
  /** Of the datasets, and of the run's fields. */
  readonly precision: Precision;
  readonly runPrecision: Precision;
  /** Each stored field's dataset; the derived fields among them; and the run's fields that are left out. */
  readonly datasets: Readonly<Record<string, string>>;
  readonly derived: readonly string[];
  readonly omitted: readonly string[];
  readonly grids: readonly StoredGrid[];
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

export function checksumOf(path: string): { bytes: number; crc32: number } {
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  const sum = { bytes: 0, crc32: 0 };
  return withOpenFile(path, 'r', (descriptor) => {
    for (let count; (count = readSync(descriptor, buffer)) > 0; sum.bytes += count)
      sum.crc32 = crc32(buffer.subarray(0, count), sum.crc32);
    return sum;
  });
}

export function manifestText(manifest: DumpManifest): string {
  return `${JSON.stringify({ ...manifest, crc32: crc32(JSON.stringify(manifest)) }, undefined, 2)}\n`;
}

/** The dump that `path` names, by its folder or by any file of it. */
export function locateDump(path: string): DumpPlace | undefined {
  if (!existsSync(path)) return undefined;
  const isFolder = statSync(path).isDirectory();
  const folder = isFolder ? path : dirname(path);
  const ownFile = /^(.+)(\.viola\.json|\.hierarchy|\.cpu\d{4,})$/;
  const names = readdirSync(folder).flatMap((file) => ownFile.exec(file)?.[1] ?? []);
  const name = names.find((stem) => isFolder || `${basename(path)}.`.startsWith(`${stem}.`));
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
  const { formatVersion, version } = manifest as unknown as DumpManifest;
  if (formatVersion > DUMP_FORMAT_VERSION) {
    throw new InputError(
      `${folder} has format version ${formatVersion}, from Viola ${version}; this Viola reads up to ${DUMP_FORMAT_VERSION}. Upgrade it.`,
    );
  }
  return manifest as unknown as DumpManifest;
}
