// What a dump will hold: each dataset's precision, its size on the disk, and its manifest.
import type { Config } from '../../config/config.js';
import type { Fields } from '../../mesh/fields.js';
import type { Mesh } from '../../mesh/mesh.js';
import { onEveryRank } from '../../parallel/collective.js';
import type { Communicator } from '../../parallel/communicator.js';
import type { Precision } from '../../parallel/memory.js';
import type { Clock } from '../../schedule/clock.js';
import type { TreeMemory } from '../../tree/memory.js';
import type { RunFolder } from '../folder.js';
import type { State } from '../state.js';
import { datasetNames } from './dataset-names.js';
import type { DumpContent, DumpOrder } from './dumps.js';
import { DUMP_FORMAT_VERSION } from './manifest.js';
import type { DumpManifest, StoredGrid } from './manifest.js';
import { edgeFilesOf } from './xdmf.js';

/** With the folder that the dump will have, and its fields listed. */
export type Order = DumpOrder & { readonly fields: readonly string[] };

interface Services {
  readonly clock: Clock;
  readonly communicator: Communicator;
  readonly config: Config;
  readonly fields: Fields;
  readonly mesh: Mesh;
  readonly run: RunFolder;
  readonly state: State;
}

/** About what a dump's text files take on the disk, and the HDF5 structure of one dataset. */
const TEXT_BYTES = 24_000;
const DATASET_BYTES = 4000;

function widest(precisions: readonly Precision[]): Precision {
  return precisions.includes(64) || precisions.length === 0 ? 64 : 32;
}

function runPrecision(fields: Fields): Precision {
  return widest(fields.names.map((name) => fields.precisionOf(name)));
}

/** By field. */
export function precisionsOf({ fields: chosen, precision }: DumpContent, fields: Fields): Record<string, Precision> {
  const { names } = fields;
  const own = (name: string): Precision => (names.includes(name) ? fields.precisionOf(name) : runPrecision(fields));
  return Object.fromEntries((chosen ?? names).map((name) => [name, precision ?? own(name)]));
}

export function bytesOfDump(content: DumpContent, { mesh, communicator, fields }: Services, tree?: TreeMemory): number {
  const [grids, sites] = tree ? [tree.tree.count, tree.tree.count * tree.pools.sites] : [communicator.size, mesh.sites];
  const edges = 8 * mesh.size.reduce((total, side) => total + side);
  return Object.values(precisionsOf(content, fields)).reduce<number>(
    (total, precision) => total + (sites * precision) / 8 + DATASET_BYTES * grids,
    TEXT_BYTES + edges,
  );
}

/** Captures the run's state, if the dump is a restart file. `start` is when its writing began. */
export function describeDump(
  order: Order,
  { grids, serial, start }: { grids: StoredGrid[]; serial: number; start: number },
  services: Services,
): DumpManifest {
  const { clock, communicator, config, fields, mesh, run, state } = services;
  const omitted = fields.names.filter((name) => !order.fields.includes(name));
  const precisions = precisionsOf(order, fields);
  const size = mesh.size.slice(0, mesh.dimensions);
  const edgeFiles = mesh.refinement ? [] : edgeFilesOf(order.name, size);
  let saved: DumpManifest['state'];
  if (!order.interpolated && omitted.length === 0) onEveryRank(communicator, () => void (saved = state.capture()));
  return {
    formatVersion: DUMP_FORMAT_VERSION[mesh.refinement ? 'refined' : 'uniform'],
    version: config.version,
    leg: run.leg,
    serial,
    cycle: clock.cycle,
    time: clock.time,
    clock: clock.values(),
    interpolated: order.interpolated ?? false,
    size,
    length: mesh.length.slice(0, mesh.dimensions),
    precision: widest(Object.values(precisions)),
    runPrecision: runPrecision(fields),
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
