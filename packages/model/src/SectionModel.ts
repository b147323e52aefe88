import { Clock, defineSection, expr, Fields, Formulas, InputError, Kernels, Log, State } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { Background } from './background.js';
import { budgetOf, Energies, localMotion, ownPotential } from './energies.js';
import { Model } from './model.js';
import { ModelOptions, modelOptions } from './options.js';
import { watchWavePlacement } from './wave-placement.js';

/** A momentum is a³ times a velocity. Beyond this factor from a = 1, its square may leave the range of 32 bits. */
const NARROW_SCALE_FACTORS = 1024;
const MOST_ROUNDS = 300;

export const SectionModel = defineSection({
  type: 'model',
  description: 'Interacting scalar fields in an expanding universe.',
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
    provides: [
      ...model.fields.flatMap(({ name, momentum }) => [name, momentum]),
      ...(model.waves?.components ?? []).flatMap(({ name, momentum }) =>
        [name, momentum].map((each) => ({ name: each, optional: true })),
      ),
    ],
  }),
  create(_, { model, background, formulas, kernels, fields, clock, state, log, energies }) {
    const { expansion } = model;
    const pairs = [...model.fields, ...(model.waves?.components ?? [])];
    const isFar = Math.max(expansion.scaleFactor, 1 / expansion.scaleFactor) > NARROW_SCALE_FACTORS;
    if (isFar && fields.precisionOf(pairs[0].name) === 32) {
      fields.widen(pairs.flatMap(({ name, momentum }) => [name, momentum]));
      log.info(
        `At a = ${formatNumber(expansion.scaleFactor)} the momenta could leave the range of 32 bits, so the fields have 64.`,
      );
    }
    formulas.define('energy_density', () =>
      expr.add(...model.fields.map((field) => localMotion(model, field)), model.potential),
    );
    for (const field of model.fields)
      formulas.define(`${field.name}_energy_density`, () =>
        expr.add(localMotion(model, field), ownPotential(model, field)),
      );

    function checkEnergy(energy: number): number {
      if (!Number.isFinite(energy)) {
        throw new InputError(
          `The initial energy density is ${energy}. The potential must be finite at the fields' initial values.`,
          { key: ['potential'] },
        );
      }
      if (energy < 0 && expansion.type !== 'none' && expansion.hubble === undefined && !background.isImposed) {
        throw new InputError(
          `The initial energy density is negative (${formatNumber(energy)} in program units), so the Friedmann equation has no solution.`,
          { key: ['potential'] },
        );
      }
      return energy;
    }

    /** Where the energy depends on H, the Friedmann equation is solved by iteration. */
    async function begin(energy: () => number | Promise<number>): Promise<void> {
      for (let round = 0; round < MOST_ROUNDS; round++) {
        const { hubble } = background;
        background.begin(clock.time, await energy());
        if (!model.drives.byHubble || Math.abs(background.hubble - hubble) <= 1e-13 * hubble) return;
      }
      throw new InputError(
        'The potential grows so fast with "hubble" that no initial H is found for the Friedmann equation.',
        { key: ['potential'] },
      );
    }

    const checkWavePlacement = watchWavePlacement({ model, kernels, state });
    let isNew = false;
    return {
      async initialize() {
        isNew = true;
        for (const { name, momentum, initialValue, initialMomentum } of model.fields) {
          if (initialValue !== 0) fields.array(name).data.fill(initialValue);
          if (initialMomentum !== 0) fields.array(momentum).data.fill(initialMomentum);
        }
        // Initial plugins see the Hubble rate of the homogeneous values; `start` adds what they put in.
        const momenta = model.fields.map(({ initialMomentum }) => initialMomentum ** 2);
        await begin(() => {
          const { total } = budgetOf(model, background, momenta, [], [model.evaluate(model.potential)]);
          return Number.isFinite(total) ? total : 0;
        });
      },
      async start() {
        if (!isNew) {
          await checkWavePlacement();
          return;
        }
        await begin(async () => checkEnergy((await energies.measure()).total));
      },
    };
  },
});
