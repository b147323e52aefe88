// What plugins may use. The `viola-sim` package exports it, and every name here is a promise to keep.
export { z } from 'zod';

export { Config } from './config/config.js';
export { filePath, outputName, pluginEntry } from './config/options.js';
export type { PluginEntry } from './config/options.js';
export { atKey, InputError, RunError } from './errors.js';
export type { Axis, Expr, Triple } from './expression/expr.js';
export * as expr from './expression/index.js';
export { Fourier } from './fourier/fourier.js';
export type { Modes } from './fourier/modes.js';
export { derivative, laplacian } from './kernel/differences.js';
export { Formulas } from './kernel/formulas.js';
export { Kernels } from './kernel/kernels.js';
export type { Kernel } from './kernel/kernels.js';
export type { KernelProgram } from './kernel/program.js';
export type { FieldArray } from './mesh/field-array.js';
export { Fields } from './mesh/fields.js';
export type { FieldDeclaration, FieldHolder } from './mesh/fields.js';
export { Ghosts } from './mesh/ghosts.js';
export { Mesh } from './mesh/mesh.js';
export type { Block } from './mesh/mesh.js';
export type { FieldView, ReadonlyFieldView } from './mesh/view.js';
export { Communicator } from './parallel/communicator.js';
export { releaseArray, sharedArray } from './parallel/memory.js';
export type { Precision, RealArray } from './parallel/memory.js';
export { Reduction } from './parallel/reduction.js';
export type { Share, Task } from './parallel/thread-protocol.js';
export { Threads } from './parallel/threads.js';
export type {
  Boundary,
  GhostRule,
  Initial,
  Method,
  Output,
  OutputEvent,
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
  defineSection,
  defineSolver,
  defineTimer,
} from './plugin/define.js';
export type { Definition, FieldUse } from './plugin/define.js';
export { Plugins } from './plugin/plugins.js';
export { all, contribute, defineService, optional, token } from './plugin/token.js';
export type { ServiceDefinition, Token } from './plugin/token.js';
export { RunFolder } from './run/folder.js';
export type { Table, TextFile } from './run/folder.js';
export { Instant } from './run/instant.js';
export { Log } from './run/log.js';
export { State } from './run/state.js';
export { Timing } from './run/timing.js';
export { Clock } from './schedule/clock.js';
export type { ClockVariable } from './schedule/clock.js';
export { scheduleSchema } from './schedule/schedule.js';
export type { Schedule } from './schedule/schedule.js';
