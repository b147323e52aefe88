import { InputError } from '@viola-sim/core';
import type { Model } from '@viola-sim/model/public';

/** What a number in program units is multiplied by to stand in a table. */
export interface Scales {
  /** f* and ω*, or 1 and 1. */
  readonly field: number;
  readonly frequency: number;
  readonly density: number;
  /** The scale of a field or derived field, by name. */
  of(name: string): number;
}

export function scalesFor(units: 'program' | 'physical', model: Model | undefined): Scales {
  if (units === 'program') return { field: 1, frequency: 1, density: 1, of: () => 1 };
  if (!model) throw new InputError('Physical units need a "model" section.', { key: ['units'] });
  const { field, frequency } = model.units;
  const density = (field * frequency) ** 2;
  const known = new Map([['energy_density', density]]);
  for (const { name, momentum } of model.fields)
    known
      .set(name, field)
      .set(momentum, field * frequency)
      .set(`${name}_energy_density`, density);
  for (const { name } of model.multiplets.filter(({ type }) => type !== 'real'))
    known.set(`${name}_abs2`, field ** 2).set(`${name}_energy_density`, density);
  for (const { name } of model.dynamics.vectors) known.set(name, field * frequency);
  for (const { name, dimension } of [...model.dynamics.arrays, ...model.dynamics.derived])
    known.set(name, field ** dimension[0] * frequency ** dimension[1]);
  return {
    field,
    frequency,
    density,
    of(name) {
      const scale = known.get(name);
      if (scale === undefined)
        throw new InputError(
          `The physical unit of "${name}" is not known. Give it an output of its own, in program units.`,
          { key: ['units'] },
        );
      return scale;
    },
  };
}
