import { Clock, Config, defineSection, expr, Fields, Formulas, InputError, Kernels, Log, Mesh } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { Background } from './background.js';
import { budgetOf, Energies, localMotion, ownPotential } from './energies.js';
import { atInitialValues, Model } from './model.js';
import { ModelOptions, modelOptions } from './options.js';

/** Fluctuations below this share of a field's mean keep fewer than seven bits in a 32-bit value. */
const NEAR_ROUNDING = 2 ** -17;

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
    mesh: Mesh,
    clock: Clock,
    config: Config,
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
  create(_, { model, background, formulas, kernels, fields, mesh, clock, config, log, energies }) {
    const { expansion } = model;
    formulas.define('energy_density', () =>
      expr.add(...model.fields.map((field) => localMotion(model, field)), model.potential),
    );
    for (const field of model.fields)
      formulas.define(`${field.name}_energy_density`, () =>
        expr.add(localMotion(model, field), ownPotential(model, field)),
      );

    function checkEnergy(energy: number): void {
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
    }

    async function warnOfRounding(): Promise<void> {
      for (const { name, initialValue } of model.fields) {
        const offset = expr.subtract(expr.field(name), initialValue);
        const kernel = kernels.compile({ precision: 64, means: [offset, expr.power(offset, 2)] });
        const [shift, square] = await kernel.measure();
        kernel.dispose();
        const share = Math.sqrt(Math.max(0, square - shift ** 2)) / Math.abs(initialValue + shift);
        if (share < NEAR_ROUNDING)
          log.warn(
            `The initial fluctuations of ${name} are ${formatNumber(share, 2)} of its mean, near the rounding of 32 bits (6e-8). Use "precision: 64" to resolve them.`,
          );
      }
    }

    let isNew = false;
    return {
      initialize() {
        isNew = true;
        for (const { name, momentum, initialValue, initialMomentum } of model.fields) {
          if (initialValue !== 0) fields.array(name).data.fill(initialValue);
          if (initialMomentum !== 0) fields.array(momentum).data.fill(initialMomentum);
        }
        // Initial plugins see the Hubble rate of the homogeneous values; `start` adds what they put in.
        const momenta = model.fields.map(({ initialMomentum }) => initialMomentum ** 2);
        const { total } = budgetOf(model, background, momenta, [], [atInitialValues(model, model.potential)]);
        background.begin(clock.time, Number.isFinite(total) ? total : 0);
      },
      async start() {
        if (!isNew) return;
        const { total } = await energies.measure();
        checkEnergy(total);
        background.begin(clock.time, total);
        if (false as boolean && mesh.precision === 32 && (config.resolved.initial as unknown[]).length > 0) await warnOfRounding();
      },
    };
  },
});
