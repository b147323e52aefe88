import { existsSync, mkdirSync, truncateSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Log } from '../../base/log.js';
import { defineService, token } from '../../base/token.js';
import type { Injected, ServiceDefinition } from '../../base/token.js';
import { Config } from '../../config/config.js';
import { Formulas } from '../../engine/formulas.js';
import { Fields } from '../../mesh/fields.js';
import { Ghosts } from '../../mesh/ghosts.js';
import { Mesh } from '../../mesh/mesh.js';
import { onEveryRank, onRoot } from '../../parallel/collective.js';
import { Communicator } from '../../parallel/communicator.js';
import type { Precision } from '../../parallel/memory.js';
import { Clock } from '../../schedule/clock.js';
import type { TreeMemory } from '../../tree/memory.js';
import { removeTree, syncPath, writing } from '../files.js';
import { RunFolder } from '../folder.js';
import { Hdf5File } from '../hdf5/file.js';
import { loadHdf5 } from '../hdf5/library.js';
import { checksumOf } from '../mark.js';
import { State } from '../state.js';
import { datasetNames } from './dataset-names.js';
import { CHECKPOINTS, checkpointsOf, freeName, removeDump, UNFINISHED } from './folders.js';
import { OUTPUT_LOG } from './listings.js';
import { DUMP_FORMAT_VERSION } from './manifest.js';
import type { DumpManifest, StoredGrid } from './manifest.js';
import { publishDump } from './publish.js';
import { slabSource, treeSource } from './sources.js';
import { edgeFilesOf } from './xdmf.js';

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
  /** Writes a restart file into the folder `checkpoints/<name>`. */
  checkpoint(name: string): Promise<void>;
  /** The names of the run's checkpoints. */
  checkpoints(): string[];
  removeCheckpoint(name: string): void;
  /** About the disk space that a dump takes. */
  bytesOf(content?: DumpContent): number;
}
export const Dumps = token<Dumps>('Dumps');

/** Absent on a uniform mesh. */
type TreeOf = (() => TreeMemory) | undefined;
type Order = DumpOrder & { readonly fields: readonly string[] };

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
const LEAST_IN_32_BITS = 2 ** -126;

function padded(number: number, digits: number): string {
  return String(number).padStart(digits, '0');
}

function widest(precisions: readonly Precision[]): Precision {
  return precisions.includes(64) || precisions.length === 0 ? 64 : 32;
}

class DumpWriter implements Dumps {
  private readonly services: Injected<typeof SERVICES>;
  private readonly refined: TreeOf;
  private serial = 0;

  constructor(services: Injected<typeof SERVICES>, refined: TreeOf) {
    this.refined = refined;
    this.services = services;
    services.state.register('dumps', {
      save: () => this.serial,
      restore: (serial: number) => void (this.serial = serial),
    });
  }

  private get runPrecision(): Precision {
    const { fields } = this.services;
    return widest(fields.names.map((name) => fields.precisionOf(name)));
  }

  bytesOf(content: DumpContent = {}): number {
    const { mesh, communicator } = this.services;
    const tree = this.refined?.();
    const [grids, sites] = tree
      ? [tree.tree.count, tree.tree.count * tree.pools.sites]
      : [communicator.size, mesh.sites];
    const edges = 8 * mesh.size.reduce((total, side) => total + side);
    return Object.values(this.precisionsOf(content)).reduce<number>(
      (total, precision) => total + (sites * precision) / 8 + DATASET_BYTES * grids,
      TEXT_BYTES + edges,
    );
  }

  checkpoint(name: string): Promise<void> {
    return this.write({ folder: join(CHECKPOINTS, name), name: 'checkpoint' });
  }

  checkpoints(): string[] {
    const { communicator, run } = this.services;
    return onRoot(communicator, () => checkpointsOf(run.path).map((folder) => basename(folder)));
  }

  removeCheckpoint(name: string): void {
    const { communicator, run } = this.services;
    const folder = join(run.path, CHECKPOINTS, basename(name));
    onRoot(communicator, () => writing(folder, () => removeDump(folder)));
  }

  async write(wanted: DumpOrder): Promise<void> {
    const { communicator, run, log, clock, fields, mesh, ghosts } = this.services;
    const start = Date.now() / 1000;
    // No name is used twice: on a network file system, other ranks may remember which folder had it last.
    const unfinished = join(dirname(wanted.folder), `${UNFINISHED}-${run.leg}-${this.serial}`);
    const temporary = join(run.path, unfinished);
    const folder = onRoot(communicator, () => this.prepare(wanted, unfinished));
    const order = { ...wanted, folder, fields: wanted.fields ?? fields.names };
    try {
      const grids = await this.writeGrids(order, temporary);
      this.serial++;
      const manifest = this.describe(order, grids, start);
      const wallAt = (axis: number, side: string): string | undefined =>
        ghosts.walls.find((wall) => wall.axis === axis && wall.side === side)?.type;
      const faces = mesh.axes.map((axis) => [wallAt(axis, 'lower'), wallAt(axis, 'upper')] as const);
      onRoot(communicator, () => publishDump(run.path, { folder, name: order.name, manifest }, faces, temporary));
    } finally {
      if (communicator.rank === 0) removeTree(temporary);
    }
    log.info(`Wrote ${order.folder} at cycle ${clock.cycle}, time ${clock.time}.`);
  }

  private precisionsOf({ fields: chosen, precision }: DumpContent): Record<string, Precision> {
    const { names } = this.services.fields;
    const own = (name: string): Precision =>
      names.includes(name) ? this.services.fields.precisionOf(name) : this.runPrecision;
    return Object.fromEntries((chosen ?? names).map((name) => [name, precision ?? own(name)]));
  }

  /** Returns the folder that the dump will have. Nothing that is there already is replaced. */
  private prepare({ folder, name, series }: DumpOrder, unfinished: string): string {
    const { run, log } = this.services;
    const free = freeName(run.path, { folder, name });
    if (free !== folder) log.warn(`${folder} exists already, so this dump is ${free}.`);
    for (const path of [free, ...(series ? [series, OUTPUT_LOG] : [])]) run.claim(path);
    writing(join(run.path, free), () => mkdirSync(run.claim(unfinished), { recursive: true }));
    return free;
  }

  private async writeGrids(order: Order, temporary: string): Promise<StoredGrid[]> {
    const { communicator, mesh, run, log } = this.services;
    const { folder, name, fields } = order;
    const precisions = this.precisionsOf(order);
    const library = await loadHdf5();
    const source = this.refined ? treeSource(this.refined(), this.services.formulas) : slabSource(this.services);
    const fileOf = (rank: number): string => `${name}.cpu${padded(rank, 4)}`;
    const groupOf = (grid: number): string => `Grid${padded(grid + 1, 8)}`;
    const own = source.grids.flatMap(({ rank }, grid) => (rank === communicator.rank ? grid : []));
    const [path, label] = [temporary, join(run.path, folder)].map((place) => join(place, fileOf(communicator.rank)));
    let file: Hdf5File | undefined;
    try {
      onEveryRank(communicator, () => {
        file = new Hdf5File(library, path, 'w', label);
        for (const grid of own) file.createGroup(groupOf(grid));
      });
      for (const [field, dataset] of Object.entries(datasetNames(fields))) {
        const rounded = await source.withValues(field, (arrayOf) =>
          onEveryRank(communicator, () =>
            own.reduce(
              (most, grid) =>
                Math.max(
                  most,
                  file?.write(
                    `${groupOf(grid)}/${dataset}`,
                    arrayOf(grid),
                    mesh.dimensions,
                    precisions[field],
                    this.refined !== undefined,
                  ) ?? 0,
                ),
              0,
            ),
          ),
        );
        const largest = Math.max(...rounded);
        if (largest > 0 && !(Math.fround(largest) < Infinity && largest >= LEAST_IN_32_BITS))
          log.warn(
            `The values of ${field} are outside the range of 32 bits, so dumps of that precision lose them. Give the dump "precision: 64".`,
          );
      }
      const sums = onEveryRank(communicator, () =>
        writing(label, () => {
          file?.close();
          const sum = checksumOf(path);
          syncPath(path);
          return sum;
        }),
      );
      return source.grids.map(({ rank, ...box }, grid) => ({
        file: fileOf(rank),
        group: groupOf(grid),
        ...box,
        ...sums[rank],
      }));
    } catch (error) {
      file?.abandon();
      // After a failure the library may keep the file open, and removing it would then free no space.
      if (existsSync(path)) truncateSync(path);
      throw error;
    }
  }

  private describe(order: Order, grids: StoredGrid[], start: number): DumpManifest {
    const { clock, communicator, config, fields, mesh, run, state } = this.services;
    const omitted = fields.names.filter((name) => !order.fields.includes(name));
    const precisions = this.precisionsOf(order);
    const size = mesh.size.slice(0, mesh.dimensions);
    const edgeFiles = this.refined ? [] : edgeFilesOf(order.name, size);
    let saved: DumpManifest['state'];
    if (!order.interpolated && omitted.length === 0) onEveryRank(communicator, () => void (saved = state.capture()));
    return {
      formatVersion: DUMP_FORMAT_VERSION[this.refined ? 'refined' : 'uniform'],
      version: config.version,
      leg: run.leg,
      serial: this.serial,
      cycle: clock.cycle,
      time: clock.time,
      clock: clock.values(),
      interpolated: order.interpolated ?? false,
      size,
      length: mesh.length.slice(0, mesh.dimensions),
      precision: widest(Object.values(precisions)),
      runPrecision: this.runPrecision,
      precisions: new Set(Object.values(precisions)).size > 1 ? precisions : undefined,
      datasets: datasetNames(order.fields),
      derived: order.fields.filter((name) => !fields.names.includes(name)),
      omitted,
      grids,
      edgeFiles: edgeFiles.some(Boolean) ? edgeFiles : undefined,
      series: order.series,
      written: { start, seconds: Math.round(Date.now() - 1000 * start) / 1000 },
      config: { name: config.name, source: config.source, text: config.text },
      state: saved,
    };
  }
}

export function dumpsService(refined: TreeOf): ServiceDefinition {
  return defineService({
    token: Dumps,
    inject: SERVICES,
    create: (services) => new DumpWriter(services, refined),
  });
}
