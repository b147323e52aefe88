// Helpers that need no service, and load fast enough for worker threads. Plugins may use only those that
// `viola-sim/toolkit` exports.
export { readColumns } from './config/columns.js';
export { readTextFile } from './config/text-file.js';
export { fileFault, isInputError, isRunError, messageOf, suggest } from './base/errors.js';
export { checkName } from '@viola-sim/kernels/formula/parse';
export type { Values } from '@viola-sim/kernels/formula/walk';
export { formatBytes, formatDuration, formatNumber } from './base/format.js';
export { alongAxis, weightedDifferences } from '@viola-sim/kernels/formula/differences';
export type { Tap } from '@viola-sim/kernels/formula/differences';
export { product } from './mesh/mesh.js';
export { triple } from '@viola-sim/kernels/formula/expr';
export { bytesOf } from './parallel/communicator.js';
export { split } from './parallel/thread-protocol.js';
export type { Injected } from './base/token.js';
export { replaceFile, writing } from './storage/files.js';
export { evaluator } from '@viola-sim/kernels/formula/walk';
export { forEachMode, modeTables } from './fourier/modes.js';
export { compiledMoments } from './fourier/moments.js';
export { modeNoise } from './fourier/noise.js';
export { threefry } from './fourier/threefry.js';
export { csvLine, csvRecords, parseTable } from './storage/csv.js';
export { onRoot } from './parallel/collective.js';
