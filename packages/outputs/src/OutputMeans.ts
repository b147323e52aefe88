import { Clock, defineOutput, expr, Fields, Formulas, Kernels, optional, RunFolder, z } from '@viola-sim/core';
import { Background, Model } from '@viola-sim/model/public';
import { momentMeter } from './shared/moments.js';
import { fieldsOption, fileOption, selectFields, unitsOption } from './shared/options.js';
import { scalesFor } from './shared/units.js';

export const OutputMeans = defineOutput({
  type: 'means',
  description: 'The mean, velocity, variance, skewness and kurtosis of each field.',
  options: z.object({ file: fileOption('means.csv'), fields: fieldsOption, units: unitsOption }),
  refinement: true,
  inject: {
    model: optional(Model),
    background: optional(Background),
    fields: Fields,
    formulas: Formulas,
    kernels: Kernels,
    clock: Clock,
    folder: RunFolder,
  },
  fields: () => ({ onDemand: true }),
  create(options, services) {
    const { model, background, formulas, folder } = services;
    const moduli = model?.multiplets.flatMap(({ name, type }) => (type === 'real' ? [] : `${name}_abs2`)) ?? [];
    const names = [...selectFields(options.fields, services), ...(options.fields ? [] : moduli)];
    const scales = scalesFor(options.units, model);
    const sizes = names.map((name) => scales.of(name));
    // Only the model's own fields have a momentum, and so a velocity.
    const moving = names.flatMap((name) => model?.fields.find((field) => field.name === name) ?? []);
    const velocityAt = names.map((name) => moving.findIndex((field) => field.name === name));
    const measure = momentMeter(
      names.map((name) => formulas.of(name)),
      moving.map(({ name, momentum }) => model?.dynamics.laws[name].velocity ?? expr.field(momentum)),
      services,
    );
    const table = folder.table(
      options.file,
      names.flatMap((name, index) =>
        ['mean', ...(velocityAt[index] < 0 ? [] : ['velocity']), 'variance', 'skewness', 'kurtosis'].map(
          (column) => `${name}_${column}`,
        ),
      ),
    );
    return {
      async write() {
        const { moments, others: momenta } = await measure();
        // f′ = π·a^(α−3) in program time; in physical units the velocity is that in cosmic time.
        const exponent = (options.units === 'physical' ? 0 : (model?.alpha ?? 0)) - 3;
        const toVelocity = scales.field * scales.frequency * (background?.scaleFactor ?? 1) ** exponent;
        table.append(
          moments.flatMap(({ mean, variance, skewness, kurtosis }, index) => [
            sizes[index] * mean,
            ...(velocityAt[index] < 0 ? [] : [toVelocity * momenta[velocityAt[index]]]),
            sizes[index] ** 2 * variance,
            skewness,
            kurtosis,
          ]),
        );
      },
    };
  },
});
