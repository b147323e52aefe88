export { InitialExpression } from './InitialExpression.js';
export { InitialGauss } from './InitialGauss.js';
export { InitialDefects } from './defects/InitialDefects.js';
export { InitialGridImage } from './InitialGridImage.js';
export { InitialVacuum } from './InitialVacuum.js';
export * from './file/index.js';
export * from './linear/index.js';
