import { existsSync, mkdirSync, renameSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Log } from '../../base/log.js';
import { defineService, token } from '../../base/token.js';
import type { Injected } from '../../base/token.js';
import { Config } from '../../config/config.js';
import { Formulas } from '../../engine/formulas.js';
import { Fields } from '../../mesh/fields.js';
import { Ghosts } from '../../mesh/ghosts.js';
import { Mesh } from '../../mesh/mesh.js';
import { onEveryRank, onRoot } from '../../parallel/collective.js';
import { Communicator } from '../../parallel/communicator.js';
import type { Precision } from '../../parallel/memory.js';
import { Clock } from '../../schedule/clock.js';
import { syncPath, writing } from '../files.js';
import { RunFolder } from '../folder.js';
import { Hdf5File } from '../hdf5/file.js';
import { loadHdf5 } from '../hdf5/library.js';
import { State } from '../state.js';
import { datasetNames } from './dataset-names.js';
import { enzoFiles } from './enzo-files.js';
import type { Faces } from './enzo-files.js';
import { freeName, removeSuperseded, removeTree, UNFINISHED } from './folders.js';
import { listDump, OUTPUT_LOG } from './listings.js';
import { checksumOf, DUMP_FORMAT_VERSION, MANIFEST_SUFFIX, manifestText } from './manifest.js';
import type { DumpManifest, DumpPlace, StoredGrid } from './manifest.js';
import { xdmfFile } from './xdmf.js';

/** A dump to be written. Its folder is relative to the run's. */
export interface DumpOrder extends DumpPlace {
  readonly fields: readonly string[];
  readonly precision: Precision;
  readonly interpolated: boolean;
  readonly series?: string;
}

const SERVICES = {
  clock: Clock,
  communicator: Communicator,
  config: Config,
  fields: Fields,
  formulas: Formulas,
  ghosts: Ghosts,
  log: Log,
  mesh: Mesh,
  run: RunFolder,
  state: State,
};

/** About what a dump's text files take on the disk, and the HDF5 structure of one dataset. */
const TEXT_BYTES = 24_000;
const DATASET_BYTES = 4000;

export function padded(number: number, digits = 4): string {
  return String(number).padStart(digits, '0');
}

/** Writes dumps and checkpoints. Each appears under its name only when every rank's part is on the disk. */
class Writer {
  private readonly services: Injected<typeof SERVICES>;
  private serial = 0;

  constructor(services: Injected<typeof SERVICES>) {
    this.services = services;
    services.state.register('dumps', {
      save: () => this.serial,
      restore: (serial: number) => void (this.serial = serial),
    });
  }

  bytesOf(fieldCount: number, precision: Precision): number {
    const { mesh, communicator } = this.services;
    return TEXT_BYTES + fieldCount * ((mesh.sites * precision) / 8 + DATASET_BYTES * communicator.size);
  }

  async write(wanted: DumpOrder): Promise<void> {
    const { communicator, run, log, clock } = this.services;
    const start = Date.now() / 1000;
    // No name is used twice: on a network file system, other ranks may remember which folder had it last.
    const unfinished = join(dirname(wanted.folder), `${UNFINISHED}-${run.leg}-${this.serial}`);
    const temporary = join(run.path, unfinished);
    const order = { ...wanted, folder: onRoot(communicator, () => this.prepare(wanted, unfinished)) };
    try {
      const grids = await this.writeGrids(order, temporary);
      this.serial++;
      const manifest = this.describe(order, grids, start);
      onRoot(communicator, () => this.publish(order, manifest, temporary));
    } finally {
      if (communicator.rank === 0) removeTree(temporary);
    }
    log.info(`Wrote ${order.folder} at cycle ${clock.cycle}, time ${clock.time}.`);
  }

  /** Returns the folder that the dump will have. Nothing that is there already is replaced. */
  private prepare({ folder, series }: DumpOrder, unfinished: string): string {
    const { run, log } = this.services;
    const free = freeName(run.path, folder);
    if (free !== folder) log.warn(`${folder} exists already, so this dump is ${free}.`);
    for (const name of [free, ...(series ? [series, OUTPUT_LOG] : [])]) run.claim(name);
    writing(join(run.path, free), () => mkdirSync(run.claim(unfinished), { recursive: true }));
    return free;
  }

  private async writeGrids({ folder, name, fields, precision }: DumpOrder, temporary: string): Promise<StoredGrid[]> {
    const { communicator, formulas, mesh, run } = this.services;
    const library = await loadHdf5();
    const grid = { file: `${name}.cpu${padded(communicator.rank)}`, group: `Grid${padded(communicator.rank + 1, 8)}` };
    const [path, label] = [join(temporary, grid.file), join(run.path, folder, grid.file)];
    let file: Hdf5File | undefined;
    try {
      onEveryRank(communicator, () => {
        file = new Hdf5File(library, path, 'w', label);
        file.createGroup(grid.group);
      });
      for (const [field, dataset] of Object.entries(datasetNames(fields))) {
        await formulas.withValues(field, (array) =>
          onEveryRank(communicator, () => file?.write(`${grid.group}/${dataset}`, array, mesh.dimensions, precision)),
        );
      }
      return onEveryRank(communicator, () =>
        writing(label, () => {
          file?.close();
          const sum = checksumOf(path);
          syncPath(path);
          return { ...grid, origin: mesh.block.origin, size: mesh.block.size, ...sum };
        }),
      );
    } catch (error) {
      file?.abandon();
      // After a failure the library may keep the file open, and removing it would then free no space.
      if (existsSync(path)) truncateSync(path);
      throw error;
    }
  }

  private describe(order: DumpOrder, grids: StoredGrid[], start: number): DumpManifest {
    const { clock, communicator, config, fields, mesh, run, state } = this.services;
    const omitted = fields.names.filter((name) => !order.fields.includes(name));
    let saved: DumpManifest['state'];
    if (!order.interpolated && omitted.length === 0) onEveryRank(communicator, () => void (saved = state.capture()));
    return {
      formatVersion: DUMP_FORMAT_VERSION,
      version: config.version,
      leg: run.leg,
      serial: this.serial,
      cycle: clock.cycle,
      time: clock.time,
      clock: clock.values(),
      interpolated: order.interpolated,
      size: mesh.size.slice(0, mesh.dimensions),
      length: mesh.length.slice(0, mesh.dimensions),
      precision: order.precision,
      runPrecision: mesh.precision,
      datasets: datasetNames(order.fields),
      derived: order.fields.filter((name) => !fields.names.includes(name)),
      omitted,
      grids,
      series: order.series,
      written: { start, seconds: Math.round(Date.now() - 1000 * start) / 1000 },
      config: { name: config.name, source: config.source, text: config.text },
      state: saved,
    };
  }

  private publish({ folder, name }: DumpOrder, manifest: DumpManifest, temporary: string): void {
    const { run, mesh, ghosts } = this.services;
    const faces: Faces = mesh.axes.map((axis) => {
      const typeAt = (side: string): string | undefined =>
        ghosts.walls.find((wall) => wall.axis === axis && wall.side === side)?.type;
      return [typeAt('lower'), typeAt('upper')];
    });
    const texts = Object.entries({
      ...enzoFiles(manifest, faces),
      '.xmf': xdmfFile(manifest),
      [MANIFEST_SUFFIX]: manifestText(manifest),
    }).map(([ending, text]) => ({ path: join(temporary, name + ending), text }));
    const target = join(run.path, folder);
    writing(target, () => {
      // All are written before any is synced, so that one commit of the file system's journal serves them all.
      for (const { path, text } of texts) writeFileSync(path, text);
      for (const { path } of [...texts, { path: temporary }]) syncPath(path);
      renameSync(temporary, target);
      for (const parent of new Set([dirname(target), run.path])) syncPath(parent);
      removeSuperseded(run.path, folder);
    });
    listDump(run.path, { folder, name, manifest });
  }
}

export const DumpWriter = token<Writer>('DumpWriter');

export const dumpWriterService = defineService({
  token: DumpWriter,
  inject: SERVICES,
  create: (services) => new Writer(services),
});
