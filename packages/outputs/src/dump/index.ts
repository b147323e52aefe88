export { dumpWriterService } from './dump-writer.js';
export { OutputCheckpoint } from './OutputCheckpoint.js';
export { OutputDump } from './OutputDump.js';
