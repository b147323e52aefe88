export { InitialExpression } from './InitialExpression.js';
export { InitialGauss } from './InitialGauss.js';
export { InitialDefects } from './defects/InitialDefects.js';
export { InitialGridImage } from './InitialGridImage.js';
export { InitialVacuum } from './InitialVacuum.js';
export { InitialFile } from './file/InitialFile.js';
export { InitialLinearEvolution } from './linear/InitialLinearEvolution.js';
