import { expr, InputError } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import type { Multiplet } from './model.js';
import type { ModelOptions } from './options.js';

const COMPONENTS = { real: 1, complex: 2, doublet: 4 };

export function multipletsOf({ fields }: ModelOptions): Multiplet[] {
  return Object.entries(fields).map(([name, { type = 'real' }]) => {
    if (type === 'real') return { name, type, components: [name] };
    const components = Array.from({ length: COMPONENTS[type] }, (_, index) => `${name}_${index + 1}`);
    const taken = [...components, abs2Name(name)].find((each) => Object.hasOwn(fields, each));
    if (taken)
      throw new InputError(`The ${type} field ${name} needs this name for itself.`, {
        path: ['model', 'fields', taken],
      });
    return { name, type, components };
  });
}

/** A lone number goes to the first component. */
export function perComponent({ name, type, components }: Multiplet, key: string, given: number | number[]): number[] {
  if (typeof given === 'number') return components.map((_, index) => (index === 0 ? given : 0));
  if (given.length === components.length) return given;
  const wanted =
    type === 'real' ? 'one number, or a "type"' : `${components.length} real components, or the first alone`;
  throw new InputError(`This lists ${given.length}, and ${name} is a ${type} field. Give ${wanted}.`, {
    path: ['model', 'fields', name, key],
  });
}

export function abs2Name(multiplet: string): string {
  return `${multiplet}_abs2`;
}

/** |z|², the sum of the squares of its components. */
export function normSquared({ components }: Multiplet): Expr {
  return expr.sum(components.map((name) => expr.power(expr.field(name), 2)));
}
