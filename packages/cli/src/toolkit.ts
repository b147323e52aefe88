// `viola-sim/toolkit`: light enough for a task file, which every worker thread loads. Every name is a promise to keep.
export { forEachMode, modeTables, parseTable, readColumns } from '@viola-sim/core/toolkit';
export { effectiveMomentumSquared } from '@viola-sim/model/dispersion';
