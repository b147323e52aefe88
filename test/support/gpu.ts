import { listAdapters } from '@viola-sim/gpu';
import { lacks, lacksCompiler } from './parts.js';

const adapters = await listAdapters();
const has = (part: string) => adapters.some(({ name }) => name.toLowerCase().includes(part));

/**
 * A method entry for each adapter present, hardware first and then the faster software one: spread it and add `dt`.
 * CI must have both software adapters.
 */
export const GPU_METHODS = [
  ...adapters.filter(({ isSoftware }) => !isSoftware).map(({ name }) => name),
  ...['llvmpipe', 'swiftshader'].filter((name) => !lacks(`the ${name} adapter`, has(name))),
].map((adapter) => ({ type: 'symplectic-gpu', adapter }));

/** Values for a config's `backend`: one of each kind that this machine has. */
export const BACKENDS = [
  { name: 'js', backend: 'js' },
  ...(lacksCompiler() ? [] : [{ name: 'native', backend: 'native' }]),
  ...GPU_METHODS.slice(0, 1).map(({ adapter }) => ({ name: 'gpu', backend: { type: 'gpu', adapter } })),
];
