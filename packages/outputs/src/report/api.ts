export type { Axis, Figure, Series } from './page/content.js';
export { writeFigures } from './page/write.js';
