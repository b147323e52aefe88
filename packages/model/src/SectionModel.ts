import { Clock, defineSection, Fields, Formulas, Kernels, Log, State } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { Background } from './background.js';
import { defineDerivedFields } from './derived.js';
import type { Pair } from './dynamics.js';
import { Energies } from './energies.js';
import { beginFromLattice, beginFromValues } from './first-background.js';
import { Model } from './model.js';
import { ModelOptions, modelOptions } from './options.js';
import { watchWavePlacement } from './wave-placement.js';

/** A momentum is a³ times a velocity. Beyond this factor from a = 1, its square may leave the range of 32 bits. */
const NARROW_SCALE_FACTORS = 1024;

const namesOf = ({ name, momentum }: Pair): string[] => [name, momentum];
const waveArrays = ({ waves }: Model): string[] => waves?.components.flatMap(namesOf) ?? [];
const ownArrays = ({ fields, dynamics }: Model): string[] => [
  ...fields.flatMap(namesOf),
  ...dynamics.arrays.map(({ name }) => name),
];

export const SectionModel = defineSection({
  type: 'model',
  description: 'Interacting fields in an expanding universe.',
  options: modelOptions,
  token: ModelOptions,
  changeable: ['waves'],
  inject: {
    model: Model,
    background: Background,
    formulas: Formulas,
    kernels: Kernels,
    fields: Fields,
    clock: Clock,
    state: State,
    log: Log,
    energies: Energies,
  },
  fields: (_, { model }) => ({
    onDemand: true,
    provides: [...ownArrays(model), ...waveArrays(model).map((name) => ({ name, optional: true }))],
  }),
  create(_, services) {
    const { model, formulas, kernels, fields, state, log } = services;
    const { expansion, dynamics } = model;
    const isFar = Math.max(expansion.scaleFactor, 1 / expansion.scaleFactor) > NARROW_SCALE_FACTORS;
    if (isFar && fields.precisionOf(model.fields[0].name) === 32) {
      fields.widen([...ownArrays(model), ...waveArrays(model)]);
      log.info(
        `At a = ${formatNumber(expansion.scaleFactor)} the momenta could leave the range of 32 bits, so the fields have 64.`,
      );
    }
    defineDerivedFields(model, formulas);

    const checkWavePlacement = watchWavePlacement({ model, kernels, state });
    let isNew = false;
    return {
      async initialize() {
        isNew = true;
        for (const { name, momentum, initialValue, initialMomentum } of model.fields) {
          if (initialValue !== 0) fields.array(name).data.fill(initialValue);
          if (initialMomentum !== 0) fields.array(momentum).data.fill(initialMomentum);
        }
        for (const { name, start } of dynamics.arrays) if (start !== 0) fields.array(name).data.fill(start);
        // Initial plugins see the Hubble rate of the homogeneous values; `start` adds what they put in.
        await beginFromValues(services);
      },
      start: () => (isNew ? beginFromLattice(services) : checkWavePlacement()),
    };
  },
});
