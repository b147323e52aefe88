export { dumpWriterService } from '@viola-sim/core/storage/dump/dump-writer';
export { OutputCheckpoint } from './OutputCheckpoint.js';
export { OutputDump } from './OutputDump.js';
