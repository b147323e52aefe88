// What the engine asks of a back end that has memory of its own.
import type { Values } from '@viola-sim/kernels/formula/walk';
import type { LoweredLoop } from '@viola-sim/kernels/program/loop';
import type { Program } from '@viola-sim/kernels/program/lower';
import type { Log } from '../base/log.js';
import { token } from '../base/token.js';
import type { FieldStore } from '../mesh/field-store.js';
import type { FieldHolder } from '../mesh/fields.js';
import type { Mesh } from '../mesh/mesh.js';
import type { Communicator } from '../parallel/communicator.js';
import type { GpuChoice } from './kernels.js';

/** The significant bits of a GPU's arithmetic on 64-bit fields. */
export const GPU_BITS = 48;

export interface AcceleratorServices {
  readonly mesh: Mesh;
  readonly fields: FieldStore;
  readonly communicator: Communicator;
  readonly log: Log;
  /** Whether each axis has walls. */
  walls(): readonly boolean[];
}

export interface AcceleratedLoop {
  cyclesPerBatch(sweeps: number): number;
  run(numbers: Record<string, number>, sweeps: readonly Values[]): Promise<number>;
}

/** It holds the fields that its sweeps use. Every rank must make the same calls in the same order. */
export interface Accelerator extends FieldHolder {
  /** The host's memory that it takes, once it has been told the methods' programs. */
  readonly hostBytes: number;
  /** Lays out memory for the methods' programs, and for halos as deep as any of `all` reads. It takes none yet. */
  plan(methods: readonly Program[], all: readonly Program[]): void;
  /** Takes that memory. */
  start(): Promise<void>;
  /** Lays memory out again if fields have been widened. Call before any sweep that can wait. */
  adapt(): Promise<void>;
  /** Why it cannot run a program, if it cannot. */
  objectionTo(program: Program): string | undefined;
  /** Notes a sweep, which is done at the next call that can wait. */
  queue(program: Program, uniforms: Float64Array): void;
  /** Does all sweeps so far, and returns the last one's results if it is named. */
  flush(resultsOf?: Program): Promise<Float64Array>;
  loop(loop: LoweredLoop): AcceleratedLoop;
  /** What a restart needs in order to keep its bits. */
  save(): unknown;
  restore(saved: never): void;
  dispose(): void;
}

export type OpenAccelerator = (choice: GpuChoice, services: AcceleratorServices) => Promise<Accelerator>;
export const OpenAccelerator = token<OpenAccelerator>('OpenAccelerator');
