export { OutputBackground } from './OutputBackground.js';
export { OutputEnergy } from './OutputEnergy.js';
export { OutputMeans } from './OutputMeans.js';
export * from './dump/index.js';
export * from './analysis/index.js';
export * from './report/index.js';
export * from './timers/index.js';
export * from './homogeneous/index.js';
export { TABLE_LAYOUTS } from './table-layouts.js';
