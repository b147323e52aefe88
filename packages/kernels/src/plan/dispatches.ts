// The planner for GPUs. A dispatch's threads cannot wait for each other, so a thread that needs what an earlier stage
// gives its neighbours works that out again, from the arrays as they were.
import type { Axis, Precision, Triple } from '../formula/expr.js';
import type { Faces, Program } from '../program/lower.js';
import { HERE, loadsOf, OperationList } from '../program/step.js';
import type { Step } from '../program/step.js';
import { COORDINATES, copyOutputs, withoutLets } from './written-out.js';

/** A value that can be had at any site, from that site's own values alone. */
export interface Source {
  /** It loads the program's arrays, with no offset, and stores one value. */
  readonly step: Step;
  /** How it goes on beyond the walls. */
  readonly rules?: Faces<Step>;
}

export interface Dispatch {
  /** Its loads read `sources`, which stand in place of grids. It stores the program's arrays. */
  readonly step: Step;
  readonly sources: readonly Source[];
}

export interface DeviceLimits {
  /** The most results that one dispatch may take. */
  readonly results: number;
  precisionOf(array: string): Precision;
}

/** A value that takes more operations than this is stored, and not worked out again for each neighbour. */
const MOST_REPEATED = 32;
/** A shader compiler's time grows much faster than a shader's length, so stages do not join past this many operations. */
const MOST_FUSED = 600;

/** Only the operations that a step's stores and results need. */
function pruned(step: Step): Step {
  const list = new OperationList();
  return copyOutputs(step, list, list.copier(step.operations));
}

/** Stages that share a dispatch. Its operations load the arrays as they were before it, or versions of them. */
class Fusion {
  private readonly program: Program;
  private readonly list = new OperationList();
  private readonly latest = new Map<number, number>();
  private readonly results: Step['results'][number][] = [];
  /** The values that are read at offsets. A load of the grid `grids.length + i` reads the i-th. */
  private readonly versions: { value: number; grid: number }[] = [];

  constructor(program: Program) {
    this.program = program;
  }

  accepts(step: Step, { precisionOf }: DeviceLimits): boolean {
    const { grids, precision } = this.program;
    if (this.list.operations.length + step.operations.length > MOST_FUSED) return false;
    return loadsOf(step).every(({ grid, offset }) => {
      const value = this.latest.get(grid);
      if (value === undefined) return true;
      if (precisionOf(grids[grid].name) !== precision) return false;
      if (!offset.some(Boolean)) return true;
      const source = this.alone(value);
      return source.operations.length <= MOST_REPEATED && loadsOf(source).every((load) => !load.offset.some(Boolean));
    });
  }

  add(step: Step): void {
    const { list, versions } = this;
    const copy = list.copier(step.operations, (operation) => {
      if (operation.kind !== 'load') return undefined;
      const { grid, offset } = operation;
      const value = this.valueOf(grid);
      if (!offset.some(Boolean)) return value;
      const known = versions.findIndex((version) => version.value === value && version.grid === grid);
      const version = known < 0 ? versions.push({ value, grid }) - 1 : known;
      return list.add({ kind: 'load', grid: this.program.grids.length + version, offset });
    });
    const { stores, results } = copyOutputs(step, list, copy);
    this.results.push(...results);
    for (const { grid, value } of stores)
      this.latest.set(grid, list.add({ kind: 'call', name: 'stored', argument: value }));
  }

  /** Results that do not fit in one dispatch are taken first, by dispatches that store nothing. */
  finish(width: number): Dispatch[] {
    const { results } = this;
    const stores = [...this.latest].map(([grid, value]) => ({ grid, value }));
    const count = Math.max(1, Math.ceil(results.length / width));
    return Array.from({ length: count }, (_, part) =>
      this.dispatchOf(part === count - 1 ? stores : [], results.slice(part * width, (part + 1) * width)),
    );
  }

  private valueOf(grid: number): number {
    if (grid <= COORDINATES) return this.list.add({ kind: 'coordinate', axis: (COORDINATES - grid) as Axis });
    return this.latest.get(grid) ?? this.list.add({ kind: 'load', grid, offset: HERE });
  }

  private alone(value: number): Step {
    return pruned({ operations: this.list.operations, stores: [{ grid: 0, value }], results: [] });
  }

  private dispatchOf(stores: Step['stores'], results: Step['results']): Dispatch {
    const { grids } = this.program;
    const list = new OperationList();
    const sources: Source[] = [];
    const numbers = new Map<string, number>();
    const load = ({ value, grid }: { value: number; grid: number }, offset: Triple): number => {
      const key = `${value} ${grid}`;
      if (!numbers.has(key)) numbers.set(key, sources.push({ step: this.alone(value), rules: grids[grid]?.rules }) - 1);
      return list.add({ kind: 'load', grid: numbers.get(key) as number, offset });
    };
    const copy = list.copier(this.list.operations, (operation, index) => {
      if (operation.kind === 'load' && operation.grid >= grids.length)
        return load(this.versions[operation.grid - grids.length], operation.offset);
      // A site's own value comes from the same source as its neighbours', so that a thread can keep it from row to row.
      const version = this.versions.find(({ value }) => value === index);
      if (version) return load(version, HERE);
      return operation.kind === 'load' ? load({ value: index, grid: operation.grid }, HERE) : undefined;
    });
    return { step: copyOutputs({ stores, results }, list, copy), sources };
  }
}

/** A stage joins the dispatch before it unless it reads, at an offset, what that one makes from other sites. */
export function dispatchesOf(program: Program, limits: DeviceLimits): Dispatch[] {
  const fusions: Fusion[] = [];
  for (const step of program.stages.map(withoutLets)) {
    if (!fusions.at(-1)?.accepts(step, limits)) fusions.push(new Fusion(program));
    fusions.at(-1)?.add(step);
  }
  return fusions.flatMap((fusion) => fusion.finish(limits.results));
}

/** The grids of the arrays that a dispatch reads at offsets for which `counts` holds. */
export function arraysRead({ step, sources }: Dispatch, counts: (offset: Triple) => boolean = () => true): number[] {
  const read = loadsOf(step).filter(({ offset }) => counts(offset));
  return [...new Set(read.flatMap(({ grid }) => loadsOf(sources[grid].step).map((load) => load.grid)))];
}
