// What plugins may use. The `viola-sim` package exports it, and every name here is a promise to keep.
export { z } from 'zod';

export { Config } from './config/config.js';
export { filePath, gpuOptions, outputName, pluginEntry } from './plugin/options.js';
export type { PluginEntry } from './plugin/options.js';
export { atKey, InputError, RunError } from './base/errors.js';
export type { Axis, Expr, Triple } from '@viola-sim/kernels/formula/expr';
export * as expr from '@viola-sim/kernels/formula/api';
export { Fourier } from './fourier/fourier.js';
export type { Modes } from './fourier/modes.js';
export { SiteCounter } from './counts/site-counter.js';
export type { Counts } from './counts/site-counter.js';
export type { Bins, Sites } from './counts/count-task.js';
export { derivative, laplacian, neighbour } from '@viola-sim/kernels/formula/differences';
export { Formulas } from './engine/formulas.js';
export { Grids } from './grids/grid.js';
export type { Grid } from './grids/grid.js';
export { Lattices } from './engine/lattices.js';
export type { Lattice } from './engine/lattices.js';
export { Kernels } from './engine/kernels.js';
export type { Kernel, KernelLoop } from './engine/kernels.js';
export type { KernelProgram, KernelStage, LoopProgram } from '@viola-sim/kernels/program/program';
export type { FieldArray } from './mesh/field-array.js';
export { Fields } from './mesh/fields.js';
export type { FieldDeclaration } from './plugin/define.js';
export type { FieldHolder } from './mesh/fields.js';
export { Ghosts } from './mesh/ghosts.js';
export { Hierarchy } from './mesh/hierarchy.js';
export { Mesh } from './mesh/mesh.js';
export type { Block } from './mesh/mesh.js';
export type { FieldView, ReadonlyFieldView } from './mesh/view.js';
export { Communicator } from './parallel/communicator.js';
export { releaseArray, sharedArray } from './parallel/memory.js';
export type { Precision, RealArray } from './parallel/memory.js';
export { Reduction } from './mesh/reduction.js';
export type { Share, Task } from './parallel/thread-protocol.js';
export { Threads } from './parallel/threads.js';
export type {
  Boundary,
  GhostRule,
  Initial,
  Method,
  Output,
  OutputEvent,
  Prolong,
  Refine,
  Restrict,
  Section,
  Solver,
  Timer,
  TimingReport,
} from './plugin/contracts.js';
export {
  defineBoundary,
  defineInitial,
  defineMethod,
  defineOutput,
  defineProlong,
  defineRefine,
  defineRestrict,
  defineSection,
  defineSolver,
  defineTimer,
} from './plugin/define.js';
export type { Definition, FieldUse } from './plugin/define.js';
export { checkpointed } from './plugin/checkpointed.js';
export { Plugins } from './plugin/plugins.js';
export { all, contribute, defineService, optional, token } from './base/token.js';
export type { Contribution, Injected, ServiceDefinition, Token } from './base/token.js';
export { RunFolder } from './storage/folder.js';
export type { Table, TextFile } from './storage/folder.js';
export { Instant } from './run/instant.js';
export { Log } from './base/log.js';
export { State } from './storage/state.js';
export { Timing } from './base/timing.js';
export { Clock } from './schedule/clock.js';
export type { ClockVariable } from './schedule/clock.js';
export { scheduleSchema } from './plugin/schedule.js';
export type { Schedule } from './plugin/schedule.js';
export { ArrayFiles } from './storage/array-files.js';
export type { ArrayFile, StoredArray } from './storage/array-files.js';
export { Dumps } from './storage/dump/dumps.js';
export type { DumpContent, DumpOrder } from './storage/dump/dumps.js';
export { SweepAnalyses, TableLayouts } from './plugin/analysis.js';
export type { Sweep, SweepAnalysis, SweepPoint, SweepReducer, SweepSample, TableLayout } from './plugin/analysis.js';
export type { Tap } from '@viola-sim/kernels/formula/differences';
