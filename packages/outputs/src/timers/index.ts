export { TimerPerformance } from './TimerPerformance.js';
export { TimerTrace } from './TimerTrace.js';
