export { stepOptions } from '../symplectic/composition.js';
export type { Coefficients } from '../model/background.js';
export { Homogeneous } from './service.js';
export { HomogeneousSystem } from './system.js';
