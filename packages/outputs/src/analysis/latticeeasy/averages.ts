import { expr } from '@viola-sim/core';
import { momentMeter } from '../../shared/moments.js';
import { fieldScale, frequencyUnit } from './context.js';
import type { Context, Writer } from './context.js';
import { fixed, scientific, timedLine } from './format.js';

export function momentWriter(table: 'means' | 'variance', { services, chosen, append, rescaling }: Context): Writer {
  const names = chosen.map(({ name }) => name);
  const measure = momentMeter(
    names.map((name) => expr.field(name)),
    [],
    services,
  );
  return {
    async write() {
      const { moments } = await services.instant.share(`moments ${names.join()}`, measure);
      const scale = fieldScale(services) * rescaling();
      const values = moments.map(({ mean, variance }) => (table === 'means' ? scale * mean : scale * scale * variance));
      append(table, timedLine(services.clock.time, values));
    },
  };
}

export function expansionWriter({ services, append }: Context): Writer {
  const { clock, model, background, energies } = services;
  const unit = frequencyUnit(services);
  return {
    async write() {
      const { total, pressure } = await energies.measure();
      const { scaleFactor, hubble } = background;
      // LATTICEEASY's form of ä, from which the Friedmann equation has removed the kinetic energy.
      const acceleration = scaleFactor * ((total - pressure) / (2 * model.mu ** 2) - 2 * hubble ** 2);
      const rates = [hubble * unit, acceleration * unit ** 2].map(scientific);
      append('sf', `${fixed(clock.time)} ${fixed(scaleFactor)} ${rates.join(' ')}\n`);
    },
  };
}

export function energyWriter({ services, append }: Context): Writer {
  const { clock, model, background, energies } = services;
  return {
    async write() {
      const { kinetic, gradient, potential } = await energies.measure();
      const scale = background.scaleFactor ** (3 + model.alpha);
      append(
        'energy',
        timedLine(
          clock.time,
          [...kinetic, ...gradient, ...potential].map((density) => scale * density),
        ),
      );
    },
  };
}

export function conservationWriter({ services, append }: Context): Writer {
  return {
    async write() {
      const { residual = NaN } = await services.energies.measure();
      append('conservation', `${fixed(services.clock.time)} ${fixed(1 + residual)}\n`);
    },
  };
}
