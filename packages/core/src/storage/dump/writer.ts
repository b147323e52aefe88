import { mkdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Log } from '../../base/log.js';
import { defineService } from '../../base/token.js';
import type { Injected, ServiceDefinition } from '../../base/token.js';
import { Config } from '../../config/config.js';
import { Formulas } from '../../engine/formulas.js';
import type { FieldArray } from '../../mesh/field-array.js';
import { Fields } from '../../mesh/fields.js';
import { Ghosts } from '../../mesh/ghosts.js';
import { Mesh } from '../../mesh/mesh.js';
import { onRoot } from '../../parallel/collective.js';
import { Communicator } from '../../parallel/communicator.js';
import { memoryAvailable, sharedArray } from '../../parallel/memory.js';
import type { RealArray } from '../../parallel/memory.js';
import { Threads } from '../../parallel/threads.js';
import { Clock } from '../../schedule/clock.js';
import type { TreeMemory } from '../../tree/memory.js';
import { removeTree, writing } from '../files.js';
import { RunFolder } from '../folder.js';
import { State } from '../state.js';
import { Behind } from './behind.js';
import { copyTask } from './copy-task.js';
import { datasetNames } from './dataset-names.js';
import { bytesOfDump, describeDump } from './describe.js';
import type { Order } from './describe.js';
import { Dumps } from './dumps.js';
import type { DumpContent, DumpOrder } from './dumps.js';
import type { Faces } from './enzo-files.js';
import { CHECKPOINTS, checkpointsOf, freeName, removeDump, UNFINISHED } from './folders.js';
import { fileOf, groupOf } from './grid-file.js';
import { OUTPUT_LOG } from './listings.js';
import { publishDump } from './publish.js';
import { slabSource, treeSource } from './sources.js';
import { writeGrids } from './write-grids.js';

/** Absent on a uniform mesh. */
type TreeOf = (() => TreeMemory) | undefined;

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

/** A smaller checkpoint takes less time than the start of a thread to write it. */
const LEAST_BEHIND_BYTES = 2 ** 23;
/** The free memory that a copy of the fields asks for, in its own size: for itself, the file's cache, and outputs. */
const ROOM_FOR_COPY = 4;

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

  bytesOf(content: DumpContent = {}): number {
    return bytesOfDump(content, this.services, this.refined?.());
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
    const { behind, communicator, run, log, clock, formulas } = this.services;
    await behind.settle();
    const start = Date.now() / 1000;
    const { order, temporary } = this.begin(wanted);
    const { folder, name } = order;
    try {
      const source = this.refined ? treeSource(this.refined(), formulas) : slabSource(this.services);
      const grids = await writeGrids(order, source, temporary, this.services);
      const manifest = describeDump(order, { grids, serial: ++this.serial, start }, this.services);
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
      const { origin, size } = mesh.block;
      const grid = { file: fileOf(name, 0), group: groupOf(0), origin, size, bytes: 0, crc32: 0 };
      const manifest = describeDump(order, { grids: [grid], serial: ++this.serial, start }, this.services);
      const dump = { folder, name, manifest };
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

  /** Returns the folder that the dump will have. Nothing that is there already is replaced. */
  private prepare({ folder, name, series }: DumpOrder, unfinished: string): string {
    const { run, log } = this.services;
    const free = freeName(run.path, { folder, name });
    if (free !== folder) log.warn(`${folder} exists already, so this dump is ${free}.`);
    for (const path of [free, ...(series ? [series, OUTPUT_LOG] : [])]) run.claim(path);
    writing(join(run.path, free), () => mkdirSync(run.claim(unfinished), { recursive: true }));
    return free;
  }
}

export function dumpsService(refined: TreeOf): ServiceDefinition {
  return defineService({
    token: Dumps,
    inject: SERVICES,
    create: (services) => new DumpWriter(services, refined),
  });
}
