export { InitialFile } from './InitialFile.js';
