export { InitialLinearEvolution } from './InitialLinearEvolution.js';
