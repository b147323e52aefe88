import { mkdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Log } from '../../base/log.js';
import { defineService, token } from '../../base/token.js';
import type { Injected, ServiceDefinition } from '../../base/token.js';
import { Config } from '../../config/config.js';
import { Formulas } from '../../engine/formulas.js';
import type { FieldArray } from '../../mesh/field-array.js';
import { Fields } from '../../mesh/fields.js';
import { Ghosts } from '../../mesh/ghosts.js';
import { Mesh } from '../../mesh/mesh.js';
import { onEveryRank, onRoot } from '../../parallel/collective.js';
import { Communicator } from '../../parallel/communicator.js';
import { memoryAvailable, sharedArray } from '../../parallel/memory.js';
import type { Precision, RealArray } from '../../parallel/memory.js';
import { Threads } from '../../parallel/threads.js';
import { Clock } from '../../schedule/clock.js';
import type { TreeMemory } from '../../tree/memory.js';
import { removeTree, writing } from '../files.js';
import { RunFolder } from '../folder.js';
import { Hdf5File } from '../hdf5/file.js';
import { loadHdf5 } from '../hdf5/library.js';
import { State } from '../state.js';
import { Behind } from './behind.js';
import { copyTask } from './copy-task.js';
import { datasetNames } from './dataset-names.js';
import type { Faces } from './enzo-files.js';
import { CHECKPOINTS, checkpointsOf, freeName, removeDump, UNFINISHED } from './folders.js';
import { discardGrids, sealGrids } from './grid-file.js';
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

/** Absent on a uniform mesh. */
type TreeOf = (() => TreeMemory) | undefined;
type Order = DumpOrder & { readonly fields: readonly string[] };

const SERVICES = {
  behind: Behind,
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
  threads: Threads,
};

/** About what a dump's text files take on the disk, and the HDF5 structure of one dataset. */
const TEXT_BYTES = 24_000;
const DATASET_BYTES = 4000;
const LEAST_IN_32_BITS = 2 ** -126;
/** A smaller checkpoint takes less time than the start of a thread to write it. */
const LEAST_BEHIND_BYTES = 2 ** 23;
/** The free memory that a copy of the fields asks for, in its own size: for itself, the file's cache, and outputs. */
const ROOM_FOR_COPY = 4;

function padded(number: number, digits: number): string {
  return String(number).padStart(digits, '0');
}

const fileOf = (name: string, rank: number): string => `${name}.cpu${padded(rank, 4)}`;
const groupOf = (grid: number): string => `Grid${padded(grid + 1, 8)}`;

function widest(precisions: readonly Precision[]): Precision {
  return precisions.includes(64) || precisions.length === 0 ? 64 : 32;
}

class DumpWriter implements Dumps {
  private readonly services: Injected<typeof SERVICES>;
  private readonly refined: TreeOf;
  private serial = 0;
  /** The checkpoints that there will be, when the thread behind the run has done its errands. */
  private expected: string[] = [];
  /** By field. They hold pages only while a checkpoint is being written. */
  private readonly copies = new Map<string, RealArray>();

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

  async checkpoint(name: string, { behind: mayLag = false } = {}): Promise<void> {
    const { behind, communicator } = this.services;
    const order = { folder: join(CHECKPOINTS, name), name: 'checkpoint' };
    await behind.settle();
    const isWorthIt = mayLag && communicator.size === 1 && !this.refined && this.bytesOf() >= LEAST_BEHIND_BYTES;
    await (isWorthIt && ROOM_FOR_COPY * this.bytesOf() < memoryAvailable()
      ? this.writeBehind(order)
      : this.write(order));
  }

  checkpoints(): string[] {
    const { behind, communicator, run } = this.services;
    if (behind.isBusy) return [...this.expected];
    return onRoot(communicator, () => checkpointsOf(run.path).map((folder) => basename(folder)));
  }

  removeCheckpoint(name: string): void {
    const { behind, communicator, run } = this.services;
    const folder = join(run.path, CHECKPOINTS, basename(name));
    behind.check();
    this.expected = this.expected.filter((other) => other !== basename(name));
    if (behind.isBusy) behind.send({ remove: folder });
    else onRoot(communicator, () => writing(folder, () => removeDump(folder)));
  }

  async write(wanted: DumpOrder): Promise<void> {
    const { behind, communicator, run, log, clock } = this.services;
    await behind.settle();
    const start = Date.now() / 1000;
    const { order, temporary } = this.begin(wanted);
    const { folder, name } = order;
    try {
      const grids = await this.writeGrids(order, temporary);
      this.serial++;
      const manifest = this.describe(order, grids, start);
      onRoot(communicator, () => publishDump(run.path, { folder, name, manifest }, this.faces, temporary));
    } finally {
      if (communicator.rank === 0) removeTree(temporary);
    }
    log.info(`Wrote ${order.folder} at cycle ${clock.cycle}, time ${clock.time}.`);
  }

  /** Copies the fields and captures the state now, and leaves the files to another thread. */
  private async writeBehind(wanted: DumpOrder): Promise<void> {
    const { behind, run, log, clock, formulas, mesh, threads } = this.services;
    const start = Date.now() / 1000;
    const earlier = this.checkpoints();
    const { order, temporary } = this.begin(wanted);
    const { folder, name } = order;
    try {
      const arrays: Record<string, FieldArray> = {};
      for (const [field, dataset] of Object.entries(datasetNames(order.fields))) {
        await formulas.withValues(field, (array) => {
          const [from, kept] = [array.data, this.copies.get(field)];
          const fits = kept?.length === from.length && kept.byteLength === from.byteLength;
          const to = fits ? kept : sharedArray(from.length, array.precision);
          this.copies.set(field, to);
          threads.run(copyTask, { from, to }, from.length);
          arrays[dataset] = { ...array, data: to };
        });
      }
      this.serial++;
      const { origin, size } = mesh.block;
      const grid = { file: fileOf(name, 0), group: groupOf(0), origin, size, bytes: 0, crc32: 0 };
      const dump = { folder, name, manifest: this.describe(order, [grid], start) };
      const note = `Wrote ${folder} at cycle ${clock.cycle}, time ${clock.time}, behind the run.`;
      this.expected = [...earlier, basename(folder)];
      behind.send({ run: run.path, temporary, dump, faces: this.faces, arrays }, () => log.info(note));
    } catch (error) {
      removeTree(temporary);
      throw error;
    }
  }

  private get faces(): Faces {
    const { mesh, ghosts } = this.services;
    const wallAt = (axis: number, side: string): string | undefined =>
      ghosts.walls.find((wall) => wall.axis === axis && wall.side === side)?.type;
    return mesh.axes.map((axis) => [wallAt(axis, 'lower'), wallAt(axis, 'upper')] as const);
  }

  /** Makes the folder that the dump is written in. */
  private begin(wanted: DumpOrder): { order: Order; temporary: string } {
    const { communicator, run, fields } = this.services;
    // No name is used twice: on a network file system, other ranks may remember which folder had it last.
    const unfinished = join(dirname(wanted.folder), `${UNFINISHED}-${run.leg}-${this.serial}`);
    const folder = onRoot(communicator, () => this.prepare(wanted, unfinished));
    return {
      order: { ...wanted, folder, fields: wanted.fields ?? fields.names },
      temporary: join(run.path, unfinished),
    };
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
    const own = source.grids.flatMap(({ rank }, grid) => (rank === communicator.rank ? grid : []));
    const [path, label] = [temporary, join(run.path, folder)].map((place) =>
      join(place, fileOf(name, communicator.rank)),
    );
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
      const sums = onEveryRank(communicator, () => sealGrids(file, path, label));
      return source.grids.map(({ rank, ...box }, grid) => ({
        file: fileOf(name, rank),
        group: groupOf(grid),
        ...box,
        ...sums[rank],
      }));
    } catch (error) {
      discardGrids(file, path);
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
