import { InputError } from '@viola-sim/core';
import { regionOf, slabMemory, slabsOf, valuesIn, writeTogether } from '../slices/sample.js';
import { combination, fieldScale } from './context.js';
import type { Context, Writer } from './context.js';
import { column, fixed, LINE_BYTES } from './format.js';
import { bytesOf } from '../../shared/bytes.js';

const LINES_AT_ONCE = 65536;

/** LATTICEEASY's order is x, y, z with the last fastest: the reverse of a field's. */
export function slicesWriter({ options, services, chosen, append, rescaling }: Context): Writer {
  const { model, mesh, fields, clock, communicator } = services;
  const { dimensions = 1, ...sampling } = options.slices ?? {};
  if (dimensions > mesh.dimensions)
    throw new InputError(`A slice cannot have more dimensions than the lattice's ${mesh.dimensions}.`, {
      key: ['slices', 'dimensions'],
    });
  const region = regionOf(mesh, mesh.axes.slice(-dimensions), sampling);
  return {
    workMemory: slabMemory(region),
    bytes: chosen.length * valuesIn(region) * LINE_BYTES,
    async write() {
      await fields.fetch(chosen.map(({ name }) => name));
      const scale = fieldScale(services) * rescaling();
      for (const field of chosen) {
        const table = `slices${model.fields.indexOf(field)}`;
        for (const slab of slabsOf([{ array: fields.array(field.name), scale }], region, services)) {
          if (communicator.rank > 0) continue;
          for (let at = 0; at < slab.length; at += LINES_AT_ONCE)
            append(table, column(slab.subarray(at, at + LINES_AT_ONCE)));
        }
        append(table, '\n');
      }
      append('slicetimes', `${fixed(clock.time)}\n`);
    },
  };
}

/** The time step in the config's methods, if they have one. */
export function methodStep({ services }: Context): number | undefined {
  const steps = (services.config.resolved.methods as { dt?: unknown }[])
    .map(({ dt }) => dt)
    .filter((dt) => typeof dt === 'number');
  return steps.length > 0 ? Math.min(...steps) : undefined;
}

/** After t = 0 the leapfrog holds t, a and F half a step ahead of a′ and F′. */
export function gridWriter(context: Context): Writer {
  const { services, options } = context;
  const { model, mesh, fields, clock, background } = services;
  const { precision: wanted, dt = methodStep(context) } = options.grid ?? {};
  if (dt === undefined)
    throw new InputError('No method has a fixed time step, so grid.img needs one: grid: { dt: ... }.');
  const region = regionOf(mesh, mesh.axes);
  const names = model.fields.flatMap(({ name, momentum }) => [name, momentum]);

  function* pieces(lead: number): Generator<Uint8Array> {
    const { scaleFactor, scaleFactorRate } = background;
    const precision = wanted ?? Math.max(...names.map((name) => fields.array(name).precision));
    const encode = (values: Float64Array): Uint8Array => bytesOf(precision === 32 ? new Float32Array(values) : values);
    yield bytesOf(Int32Array.of(context.run()));
    yield encode(Float64Array.of(clock.time + lead, scaleFactor + lead * scaleFactorRate, scaleFactorRate));
    const values = model.fields.map((field) => combination(field, 1, lead, services));
    const rates = model.fields.map((field) => combination(field, 0, 1, services));
    for (const terms of [...values, ...rates]) {
      for (const slab of slabsOf(terms, region, services)) yield encode(slab);
    }
  }

  return {
    workMemory: 1.25 * slabMemory(region),
    keptBytes: (2 * model.fields.length * mesh.sites * (wanted ?? mesh.precision)) / 8,
    async write() {
      await fields.fetch(names);
      writeTogether('grid.img', pieces(clock.time > 0 ? dt / 2 : 0), services);
    },
  };
}
