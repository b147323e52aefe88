import { createHash } from 'node:crypto';
import type { TestRun } from 'viola-sim';

/** The two-field quartic model on a small lattice, in the units of LATTICEEASY's example. `model` is merged in. */
export function quartic({ model = {}, ...rest }: Record<string, any> = {}): Record<string, any> {
  return {
    parameters: { lambda: 9e-14, q: 200, phi0: '0.342 * sqrt(8 * pi)' },
    mesh: { size: [12, 10, 8], length: [12, 10, 8] },
    model: {
      units: { field: 'phi0', frequency: 'sqrt(lambda) * phi0' },
      fields: { phi: { value: 'phi0' }, chi: {} },
      potential: { inflaton: 'lambda / 4 * phi^4', coupling: 'q * lambda / 2 * phi^2 * chi^2' },
      ...model,
    },
    initial: [{ type: 'vacuum' }],
    methods: [{ type: 'symplectic', dt: 0.01 }],
    stop: { time: 1 },
    ...rest,
  };
}

/** Fluctuations of order one, so that every term of the equations matters from the first step. */
export const ROUGH = [
  {
    type: 'expression',
    add: {
      phi: '0.2 * sin(2 * pi * x / 12 + 1) * cos(2 * pi * y / 10) + 0.1 * cos(4 * pi * z / 8)',
      chi: '0.05 * cos(2 * pi * (x / 12 + y / 10 - z / 8)) + 0.02 * sin(4 * pi * y / 10)',
      chi_momentum: '0.1 * sin(2 * pi * z / 8)',
    },
  },
];

export function valuesOf(run: TestRun, name: string) {
  const values: number[] = [];
  run.field(name).forEach((value) => values.push(value));
  return values;
}

/** Equal for two runs only if the named fields have the same bits. */
export function bitsOf(run: TestRun, names = ['phi', 'chi', 'phi_momentum', 'chi_momentum']) {
  return createHash('sha256')
    .update(Float64Array.from(names.flatMap((name) => valuesOf(run, name))))
    .digest('hex');
}

export function largestDifference(a: ArrayLike<number>, b: ArrayLike<number>) {
  if (a.length !== b.length || a.length === 0) throw new Error(`Cannot compare ${a.length} values with ${b.length}.`);
  return Array.from(a).reduce((largest, value, index) => Math.max(largest, Math.abs(value - b[index])), 0);
}

export function rowsOf(run: TestRun, name: string) {
  return run.table(name) as Record<string, any>[];
}
