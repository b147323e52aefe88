export { OutputDistribution } from './OutputDistribution.js';
export { OutputExpression } from './OutputExpression.js';
export { OutputGravitationalWaves } from './OutputGravitationalWaves.js';
export { OutputHistogram } from './OutputHistogram.js';
export { OutputLatticeeasy } from './OutputLatticeeasy.js';
export { OutputParticles } from './OutputParticles.js';
export { OutputSlices } from './OutputSlices.js';
export { OutputSpectra } from './OutputSpectra.js';
