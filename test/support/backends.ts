import { GPU_METHODS } from './gpu.js';
import { lacksCompiler } from './parts.js';

/**
 * Every way to run the symplectic integrator that this machine has, with the first of its GPUs. `method` is an entry
 * without its step, and `rounding` the relative error of one operation at `precision: 64`.
 */
export const BACKENDS = [
  ...['js', ...(lacksCompiler() ? [] : ['native'])].map((backend) => ({
    name: backend,
    method: { type: 'symplectic', backend },
    rounding: 2 ** -53,
  })),
  ...GPU_METHODS.slice(0, 1).map((method) => ({ name: `the GPU ${method.adapter}`, method, rounding: 2 ** -48 })),
];
