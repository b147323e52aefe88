import { InputError } from '@viola-sim/core';
import type { Bins } from '@viola-sim/core';
import { suggest } from '@viola-sim/core/toolkit';
import type { Range } from '../../shared/options.js';
import { fieldScale } from './context.js';
import type { Context, Writer } from './context.js';
import { column, LINE_BYTES, timedLine } from './format.js';
import { histogramOptions, pairHistogramOptions } from './options.js';

/** Each group lists the numbers of its one or two fields. */
function writerOf(
  table: 'histogram' | 'histogram2d',
  groups: readonly number[][],
  counts: readonly number[],
  range: Range | undefined,
  { services, append, rescaling }: Context,
): Writer {
  const { model, mesh, fields, clock, counter } = services;
  return {
    bytes: groups.length * counts.reduce((cells, count) => cells * count, LINE_BYTES),
    async write() {
      await fields.fetch(groups.flat().map((index) => model.fields[index].name));
      const scale = fieldScale(services);
      const layout: number[] = [];
      for (const group of groups) {
        const axes: Bins[] = [];
        for (const [member, index] of group.entries()) {
          const { name } = model.fields[index];
          const array = fields.array(name);
          const [lower, upper] =
            range ??
            (await services.instant.share(`extremes ${name} times ${scale}`, () => counter.extremes(array, scale)));
          axes.push({ array, scale, count: counts[member], lower, upper, isLogarithmic: false });
        }
        const { cells } = counter.count(axes);
        const whole = table === 'histogram' ? cells.reduce((total, count) => total + count) : mesh.sites;
        append(`${table}${group.join('_')}`, `${column(cells.map((count) => count / whole))}\n`);
        layout.push(...axes.flatMap(({ lower, upper, count }) => [lower, (upper - lower) / count]));
      }
      append(
        `${table}times`,
        timedLine(
          clock.time,
          layout.map((value) => value * rescaling()),
        ),
      );
    },
  };
}

export function histogramWriter(context: Context): Writer {
  const { bins, range } = context.options.histogram ?? histogramOptions.parse({});
  const groups = context.chosen.map((field) => [context.services.model.fields.indexOf(field)]);
  return writerOf('histogram', groups, [bins], range, context);
}

export function pairHistogramWriter(context: Context): Writer {
  const names = context.services.model.fields.map(({ name }) => name);
  const { pairs = [names.slice(0, 2)], bins, range } = context.options.histogram2d ?? pairHistogramOptions.parse({});
  const groups = pairs.map((pair, index) => {
    const key = ['histogram2d', 'pairs', index];
    const unknown = pair.find((name) => !names.includes(name));
    if (unknown !== undefined)
      throw new InputError(`The model has no field "${unknown}". ${suggest(unknown, names)}`, { key });
    if (pairs.findIndex((other) => other.join() === pair.join()) < index)
      throw new InputError('This pair is listed twice.', { key });
    return pair.map((name) => names.indexOf(name));
  });
  return writerOf('histogram2d', groups, bins, range, context);
}
