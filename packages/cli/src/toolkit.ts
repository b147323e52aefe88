// `viola-sim/toolkit`: light enough for a task file, which every worker thread loads.
export * from '@viola-sim/core/toolkit';
export * from '@viola-sim/methods/dispersion';
