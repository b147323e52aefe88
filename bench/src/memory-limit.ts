import { Fields, Threads } from '@viola-sim/core';
import type { RealArray, Share } from '@viola-sim/core';
import { findCCompiler, loadKoffi } from '@viola-sim/core/host';
import type { Simulation } from '@viola-sim/core/host';
import type { Work } from './measure.js';

const LANES = 16;

export function touchTask({
  library,
  arrays,
}: {
  library: string;
  arrays: readonly RealArray[];
}): (share: Share) => void {
  const koffi = loadKoffi();
  const touch = koffi.load(library).func('void touch(void *, long, long, double)');
  const addresses = BigUint64Array.from(arrays, (array) => koffi.address(array));
  return ({ begin, end }) => void touch(addresses, begin * LANES, end * LANES, 1);
}
touchTask.module = import.meta.url;

/** The least that a step must do: read and write each of the run's own arrays once, on its own threads. */
export function memoryLimit(simulation: Simulation): Work {
  const compiler = findCCompiler();
  if (typeof compiler === 'string') throw new Error(`The benchmark needs a C compiler: ${compiler}.`);
  const { fields, mesh } = simulation.core;
  const arrays = simulation.get(Fields).names.map((name) => fields.memoryOf(fields.stored(name)).data);
  const lanes = (compiler.vectorBytes * 8) / mesh.precision;
  // Multiplying by a 1 that the compiler cannot see leaves the run's values as they are.
  const library = compiler.build(`typedef ${mesh.precision === 32 ? 'float' : 'double'} real;
typedef real vec __attribute__((vector_size(${compiler.vectorBytes}), aligned(4)));
void touch(real *const *addresses, long begin, long end, double one) {
  ${arrays.map((_, index) => `real *a${index} = addresses[${index}];`).join(' ')}
  for (long at = begin; at < end; at += ${lanes}) { ${arrays.map((_, index) => `*(vec *)(a${index} + at) *= (real)one;`).join(' ')} }
}`);
  const job = simulation.get(Threads).prepare(touchTask, { library, arrays });
  return (count) => {
    for (let pass = 0; pass < count; pass++) job.run(Math.floor(arrays[0].length / LANES));
  };
}
