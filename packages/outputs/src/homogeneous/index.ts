export { AnalysisZeta } from './AnalysisZeta.js';
export { OutputHomogeneous } from './OutputHomogeneous.js';
export { OutputSeparateUniverse } from './OutputSeparateUniverse.js';
