export { OutputCheckpoint } from './OutputCheckpoint.js';
export { OutputDump } from './OutputDump.js';
