import type { Axis, Expr, Triple } from '@viola-sim/kernels/formula/expr';
import type { Schedule } from './schedule.js';

type Awaitable<T> = T | Promise<T>;

/** What a plugin of any kind may have. */
export interface Hooks {
  /** The memory, in bytes on this rank, that the plugin takes beyond the fields while it works. */
  readonly workMemory?: number;
  /** Called once the fields hold their first values, new or restored, and before any file is written. */
  start?(): Awaitable<void>;
  /** Returns plain data for a checkpoint. On several ranks, that of rank 0 is stored. */
  save?(): unknown;
  /**
   * Takes back what `save` returned, before `start`. To have `saved` checked, annotate it or use `checkpointed`:
   * TypeScript settles a type parameter before it looks into a `create` whose own parameters it has to infer.
   */
  // oxlint-disable-next-line typescript/no-explicit-any -- With `unknown`, `first = saved` would not compile.
  restore?(saved: any): void;
  /** Called when a run has ended or been stopped, after its last outputs. */
  finish?(): Awaitable<void>;
  /** Called last, even after a failure. */
  dispose?(): Awaitable<void>;
}

export interface Method extends Hooks {
  /** The longest step that this method can take now. A cycle takes the least that any method proposes. */
  timeStep?(): Awaitable<number>;
  /** What it returns is awaited, and not used. */
  advance(dt: number): unknown;
  /**
   * Takes from one to `most` cycles of `dt`, and returns how many. It is used when the method is the run's only one,
   * and should return within about half a second, with the same count on every rank. Calling `betweenCycles`
   * between any two of them lets timers see each; otherwise they see the batch.
   */
  advanceMany?(dt: number, most: number, betweenCycles?: () => void): Awaitable<number>;
  /** Called once all methods have run and the clock has advanced, for fields that follow from the others. */
  afterCycle?(): Awaitable<void>;
}

export interface Initial extends Hooks {
  apply(): Awaitable<void>;
}

/** What can call for an output besides its schedule: a control file, a signal, the wall clock, or the end of the run. */
export type Request = 'dump' | 'checkpoint' | 'end';

export interface Crossing {
  /** `schedule`, or a key of the output's further `schedules`. */
  readonly schedule: string;
  readonly variable: string;
  readonly value: number;
  /** The value's place in its list, as the user wrote it; absent for a range. */
  readonly place?: number;
  readonly name?: string;
}

/** Why an output runs. With no crossings and no requests, it is the start or end of a run, and there is no schedule. */
export interface OutputEvent {
  readonly crossings: readonly Crossing[];
  readonly requests: readonly Request[];
  /** The fields and the clock stand between two steps. */
  readonly interpolated: boolean;
}

export interface Output extends Hooks {
  write(event: OutputEvent): Awaitable<void>;
  /** Used where the config gives no schedule, in place of the start and the end. `{}` means never. */
  readonly defaultSchedule?: Schedule;
  /** Further schedules, by the key of the option that holds them. */
  readonly schedules?: Readonly<Record<string, Schedule | undefined>>;
  /** Of several outputs that answer one request, only the first listed is asked. */
  readonly answers?: readonly Request[];
  /** Runs after the other outputs of its cycle, so that the state which it stores includes their work. */
  readonly savesState?: boolean;
  /** The disk space, in bytes, that this many writes will take. */
  diskUse?(writes: number): number;
}

/** This rank's wall time since the timer's last report. */
export interface TimingReport {
  /** The last of the `cycles` that it covers. The clock may be further on, since reports follow a batch of cycles. */
  readonly cycle: number;
  readonly cycles: number;
  readonly seconds: number;
  /** Those in the methods, with the sections inside them. */
  readonly methodSeconds: number;
  readonly siteUpdates: number;
  /** On a refined mesh, by level: the seconds in its sweeps, the site updates of its leaves, and its blocks. */
  readonly levels?: readonly { readonly seconds: number; readonly siteUpdates: number; readonly blocks: number }[];
  /** Seconds by section, each without the sections inside it. */
  readonly sections: ReadonlyMap<string, number>;
}

export interface Timer extends Hooks {
  /** Called on the timer's schedule, or after every cycle where it has none. */
  report?(report: TimingReport): Awaitable<void>;
  /** Called as each timed section ends, with times in seconds since the process began. */
  section?(name: string, start: number, end: number): void;
}

/**
 * A ghost site's value, from the active site that mirrors it and the active site at the edge. `position` is the
 * nearest point of the face, and `layer` counts outwards from 0.
 */
export type GhostRule = (
  mirror: number,
  edge: number,
  at: { readonly position: Triple; readonly layer: number },
) => number;

export interface BoundaryFace {
  readonly field: string;
  readonly axis: Axis;
  readonly side: 'lower' | 'upper';
}

/** What a GhostRule is given, as formulas. */
export interface GhostSite {
  readonly mirror: Expr;
  readonly edge: Expr;
  readonly position: readonly [Expr, Expr, Expr];
  readonly layer: Expr;
}

/** A boundary with neither hook wraps round to the opposite face. */
export interface Boundary extends Hooks {
  /** A ghost site's value, which kernels compile on every back end. Its parameters are the clock's variables. */
  formula?(face: BoundaryFace, site: GhostSite): Expr | number;
  /** For what no formula can say. The host calls it for each ghost site. */
  rule?(face: BoundaryFace): GhostRule;
}

export interface Solver extends Hooks {
  /**
   * Solves ∇²u = source for the field `unknown`, with the second-order Laplacian under the mesh's boundaries. Where
   * those leave a constant free, the source's mean is taken out and the solution's mean is zero.
   */
  solve(problem: { readonly unknown: string; readonly source: string }): Awaitable<void>;
}

/** A criterion of refinement: a site is marked where its value is above `above`. */
export interface Refine extends Hooks {
  /** A formula, or a function that fills `out` with the values of a block's sites, x fastest. */
  readonly value: Expr | string | ((block: BlockPlace, out: Float64Array) => void);
  readonly above: number;
}

/** The part of a lattice that a view shows. Absent axes have size 1. */
export interface BlockPlace {
  /** The index of its first site, on its own level. */
  readonly origin: Triple;
  readonly size: Triple;
  readonly level: number;
}

/** The upper child's weights along one axis, by the parent's offset. The lower child's are their mirror image. */
export interface Prolong extends Hooks {
  readonly weights: Readonly<Record<number, number>>;
}

/** A parent's weights along one axis, by the fine site's offset from its lower child. */
export interface Restrict extends Hooks {
  readonly weights: Readonly<Record<number, number>>;
}

/** The plugin behind a top-level key of the config. */
export interface Section extends Hooks {
  /** Called before the Initial plugins, and not at a restart. */
  initialize?(): Awaitable<void>;
}

export interface Instances {
  section: Section;
  method: Method;
  initial: Initial;
  output: Output;
  timer: Timer;
  boundary: Boundary;
  solver: Solver;
  refine: Refine;
  prolong: Prolong;
  restrict: Restrict;
}
export type PluginKind = keyof Instances;
