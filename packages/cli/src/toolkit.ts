// `viola-sim/toolkit`: light enough for a task file, which every worker thread loads. Every name is a promise to keep.
export {
  compiledMoments,
  csvRecords,
  evaluator,
  fileFault,
  forEachMode,
  formatDuration,
  formatNumber,
  modeNoise,
  modeTables,
  parseTable,
  readColumns,
  replaceFile,
  suggest,
  threefry,
} from '@viola-sim/core/toolkit';
export { dimensionFactor, effectiveMomentumLine, effectiveMomentumSquared } from '@viola-sim/model/dispersion';
