// The overrides that make one run of a convergence test out of the config.
import { isMap } from '@viola-sim/core/host';
import { entriesOf, setEntry } from '../overrides.js';
import type { Plain, Resolved } from '../overrides.js';

interface MeshConfig {
  readonly size: readonly number[];
  readonly length: number | readonly number[];
  readonly precision: 32 | 64;
}

function meshOf(config: Plain): MeshConfig {
  return config.mesh as MeshConfig;
}

/** Multiplies these options, in every method that has a number there. */
export function scaledSteps({ source, config }: Resolved, factor: number, keys = ['dt', 'courant']): string[] {
  return entriesOf(config.methods).flatMap((method, index) => {
    const scaled = keys.flatMap((key) =>
      typeof method[key] === 'number' ? [[key, factor * method[key]] as const] : [],
    );
    return scaled.length > 0 ? setEntry(source, 'methods', index, Object.fromEntries(scaled)) : [];
  });
}

/** Whether a method chooses its steps, as with `dt: auto` or a `tolerance` in place of `dt`. */
export function choosesSteps({ dt, courant, tolerance }: Plain): boolean {
  return typeof tolerance === 'number' && (dt === 'auto' || (dt === undefined && courant === undefined));
}

/** What is assumed of such a method where its options do not say. */
const USUAL_ORDER = 4;

/** The tolerances that multiply such steps by `factor`, where the error goes as the step to the power `order`. */
export function scaledTolerances({ source, config }: Resolved, factor: number): string[] {
  return entriesOf(config.methods).flatMap((method, index) => {
    const order = typeof method.order === 'number' ? method.order : USUAL_ORDER;
    const tolerance = (method.tolerance as number) * factor ** order;
    return choosesSteps(method) ? setEntry(source, 'methods', index, { tolerance }) : [];
  });
}

/** The place in `initial` of an entry that reads a file, and so fixes the box; or −1. */
export function fileReaderIn({ config }: Resolved): number {
  return entriesOf(config.initial).findIndex(({ file }) => file !== undefined);
}

/** A change that does no more than make every sum round differently, by bits per value. */
const NUDGE = { 32: 1 - 2 ** -20, 64: 1 - 2 ** -44 };

/** Changes the last digits of the step, or of the box where the methods choose their steps. */
export function otherRounding(resolved: Resolved): string[] {
  const { length, precision } = meshOf(resolved.config);
  if (!entriesOf(resolved.config.methods).some(choosesSteps)) return scaledSteps(resolved, NUDGE[precision]);
  const nudged = (side: number): number => side * NUDGE[precision];
  const lengths = typeof length === 'number' ? nudged(length) : length.map(nudged);
  return fileReaderIn(resolved) < 0 ? [`mesh.length=${JSON.stringify(lengths)}`] : [];
}

/**
 * Doubles the sites along each axis that has several, and with `alsoLength` its length. The numbers are set in place
 * of any parameters that gave them, since those may shape the initial state too.
 */
export function doubledMesh({ config }: Resolved, alsoLength: boolean): string[] {
  const { size, length } = meshOf(config);
  const lengths = size.map((sites, axis) => (typeof length === 'number' ? length : length[axis]) * (sites > 1 ? 2 : 1));
  return [
    `mesh.size=${JSON.stringify(size.map((sites) => (sites > 1 ? 2 * sites : 1)))}`,
    ...(alsoLength ? [`mesh.length=${JSON.stringify(lengths)}`] : []),
  ];
}

function scaledEntry(entry: unknown, factor: number, keys: readonly string[]): unknown {
  if (typeof entry === 'number') return Number((entry * factor).toPrecision(12));
  if (Array.isArray(entry)) return entry.map((item) => scaledEntry(item, factor, keys));
  if (!isMap(entry)) return entry;
  return Object.fromEntries(
    Object.entries(entry).map(([key, value]) => [key, keys.includes(key) ? scaledEntry(value, factor, keys) : value]),
  );
}

/**
 * Keeps the stop and the schedules at their times, in a run that takes `factor` times the cycles. A method that runs
 * every so many cycles keeps that interval: it is a step of its own, which must shrink with the rest.
 */
export function scaledCycles({ source, config }: Resolved, factor: number): string[] {
  if (Math.abs(factor - 1) < 1e-5) return [];
  const scaled = (schedule: unknown, ...more: string[]): Plain | undefined =>
    isMap(schedule) && schedule.cycle !== undefined
      ? { ...schedule, cycle: scaledEntry(schedule.cycle, factor, ['at', 'from', 'until', ...more]) }
      : undefined;
  const stop = scaled(config.stop, 'every');
  const schedulesIn = (list: string, ...more: string[]): string[] =>
    entriesOf(config[list]).flatMap((entry, index) => {
      const schedule = scaled(entry.schedule, ...more);
      return schedule ? setEntry(source, list, index, { schedule }) : [];
    });
  return [
    ...(stop ? [`stop=${JSON.stringify(stop)}`] : []),
    ...schedulesIn('methods'),
    ...schedulesIn('outputs', 'every'),
  ];
}
