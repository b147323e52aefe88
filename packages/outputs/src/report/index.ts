export { OutputReport } from './OutputReport.js';
