export { OutputGravitationalWaves } from './OutputGravitationalWaves.js';
export { OutputSlices } from './OutputSlices.js';
export { OutputSpectra } from './OutputSpectra.js';
