export { InitialExpression } from './InitialExpression.js';
export { InitialGridImage } from './InitialGridImage.js';
export { InitialVacuum } from './InitialVacuum.js';
export * from './file/index.js';
export * from './linear/index.js';
