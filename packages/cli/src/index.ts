// The public entry point, `viola-sim`.
export * from '@viola-sim/core';
export * from '@viola-sim/model/public';
export { testRun } from './harness.js';
export type { TestRun } from './harness.js';
export { run } from './program.js';
export type { RunOptions, RunResult } from './program.js';
