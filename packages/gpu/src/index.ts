// What the commands and the benchmark use. Importing it does not load Dawn.
export { describeAdapter, HOW_TO_GET_AN_ADAPTER, listAdapters, whyDawnFails } from './adapters.js';
export type { Adapter } from './adapters.js';
