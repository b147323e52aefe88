import type { Precision } from '@viola-sim/kernels/formula/expr';
import type { Values } from '@viola-sim/kernels/formula/walk';
import type { KernelProgram, LoopProgram } from '@viola-sim/kernels/program/program';
import { token } from '../base/token.js';
import type { FieldArray } from '../mesh/field-array.js';
import type { FieldHolder, WorkField } from '../mesh/fields.js';

export type Backend = 'native' | 'js';

/** Narrows a sweep of a refined mesh, for a method whose levels take turns. */
export interface LevelChoice {
  /** Only the leaves of this level. Means are still over the whole box, so those of all levels add up. */
  readonly level?: number;
  /** The shares of the jump J in a `flux` program's ghosts: own − towardsCoarser·J, by default 2/3, and own + towardsFiner·J, 4/3. */
  readonly towardsCoarser?: number;
  readonly towardsFiner?: number;
}

/** Parameters that are not given default to the clock's variables. */
export interface Kernel {
  /** Sweeps the lattice on the run's back end, and gives the program's results by name. */
  sweep(parameters?: Values, where?: LevelChoice): Promise<Readonly<Record<string, number>>>;
  /**
   * Sweeps, and returns the results at once, in order. A GPU cannot do that, so there it serves a program that has no
   * results, in a method that does not inject `Fields`. Anything else runs on the host.
   */
  run(parameters?: Values, where?: LevelChoice): Float64Array;
  /** Gives the results, in order, of a program that assigns no field. It runs wherever the fields are. */
  measure(parameters?: Values): Promise<Float64Array>;
  /**
   * On a refined mesh, puts a sweep off until anything asks for its fields. Returns the function that takes it back, and
   * says whether that was in time.
   */
  postpone?(parameters: Values): () => boolean;
  dispose(): void;
}

export interface KernelLoop {
  /** The loop's lasting numbers. They may be read and set between batches. */
  readonly numbers: Record<string, number>;
  /** How many cycles of so many sweeps make a batch of about half a second or less. Every rank gets the same count. */
  cyclesPerBatch(sweeps: number): number;
  /**
   * Takes a batch: a sweep for each entry, which gives all the loop's parameters. Returns how many were taken before
   * `until` ended it. Where the host sees each sweep end, it calls `afterSweep` with their count.
   */
  run(sweeps: readonly Values[], afterSweep?: (count: number) => void): Promise<number>;
}

export interface KernelOptions {
  /** Arrays in the host's memory that the program names as if they were fields. Their ghost zones are the caller's to refresh. */
  readonly arrays?: Readonly<Record<string, FieldArray>>;
  /** For a method that holds its fields in an unfinished state in their own arrays, and sweeps them as they are. */
  readonly holder?: FieldHolder;
}

export interface GpuChoice {
  /** `auto`, `hardware`, `software`, or a part of a name. */
  readonly adapter: string;
  readonly bufferBytes?: number;
}

export interface Kernels {
  /** Checks the program now, and compiles it when it first runs. */
  compile(program: KernelProgram, options?: KernelOptions): Kernel;
  compileLoop(program: LoopProgram): KernelLoop;
  /** Returns the name of a new field that only kernels see. It starts at zero, and no dump holds it. */
  workField(options?: WorkField): string;
  /** The significant bits of arithmetic at this precision, which is the mesh's by default, on the run's back end. */
  bits(precision?: Precision): number;
  /** The run's back end, as chosen so far. */
  backend(): Backend | 'gpu';
  /** Chooses the host's back end for all the run's kernels. `auto` takes native code where there is a C compiler. */
  select(backend: Backend | 'auto'): Backend;
  /** Moves the whole run to a GPU, as `backend: gpu` does. Call it from `create`. */
  selectGpu(choice: GpuChoice): Promise<void>;
}
export const Kernels = token<Kernels>('Kernels');
