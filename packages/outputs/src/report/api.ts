export { reportPage } from './compare/page.js';
export type { Axis, Figure, Page, Series } from './page/content.js';
export { htmlOf, writeFigures, writePage } from './page/write.js';
export { chosenFigure, QUANTITIES, standardFigures } from './performance/figures.js';
export type { Plot } from './performance/figures.js';
export { readTimings } from './performance/read.js';
export { recordsOf } from './records.js';
export { completeReport, REPORT } from './run/complete.js';
export { runPage } from './run/page.js';
