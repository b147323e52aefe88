import { atKey, Clock, Config, defineOutput, expr, Fields, InputError, Kernels, SiteCounter } from '@viola-sim/core';
import type { TextFile } from '@viola-sim/core';
import { Background, demand, Energies, Model } from '@viola-sim/model/public';
import { selectModelFields } from '../shared/options.js';
import { onLevel } from '../shared/level.js';
import { conservationWriter, energyWriter, expansionWriter, momentWriter } from './latticeeasy/averages.js';
import type { Context, Services, Writer } from './latticeeasy/context.js';
import { histogramWriter, pairHistogramWriter } from './latticeeasy/histograms.js';
import { infoFile } from './latticeeasy/info.js';
import { FREQUENT, latticeeasyOptions, PARTS } from './latticeeasy/options.js';
import type { LatticeeasyOptions, Part } from './latticeeasy/options.js';
import { gridWriter, slicesWriter } from './latticeeasy/sites.js';
import { spectraWriter } from './latticeeasy/spectra.js';
import { SAMPLE_SERVICES } from './slices/sample.js';
import { SHELL_SERVICES } from './spectral/shells.js';

const WRITERS: Record<Exclude<Part, 'info'>, (context: Context) => Writer> = {
  means: (context) => momentWriter('means', context),
  variance: (context) => momentWriter('variance', context),
  sf: expansionWriter,
  energy: energyWriter,
  conservation: conservationWriter,
  spectra: spectraWriter,
  histogram: histogramWriter,
  histogram2d: pairHistogramWriter,
  slices: slicesWriter,
  grid: gridWriter,
};

function chooseParts(options: LatticeeasyOptions, { model, mesh, log }: Services): Part[] {
  const isCube = mesh.axes.every((axis) => mesh.size[axis] === mesh.size[0] && mesh.length[axis] === mesh.length[0]);
  const lacking: Partial<Record<Part, string | false>> = {
    sf: model.expansion.type !== 'friedmann' && 'Friedmann expansion',
    conservation: model.expansion.type === 'power-law' && 'a background that is not prescribed',
    spectra: !isCube && 'the same size and length on every axis',
    histogram2d: model.fields.length < 2 && 'two fields',
  };
  for (const [index, part] of (options.write ?? []).entries()) {
    if (lacking[part]) throw new InputError(`LATTICEEASY's ${part} needs ${lacking[part]}.`, { key: ['write', index] });
  }
  if (!options.write && !isCube) log.warn(`LATTICEEASY's spectra need ${lacking.spectra}, and are left out.`);
  const parts = PARTS.filter((part) => options.write?.includes(part) ?? !lacking[part]);
  for (const part of ['histogram', 'histogram2d', 'slices', 'grid'] as const) {
    if (options[part] && !parts.includes(part))
      throw new InputError(lacking[part] ? `This needs ${lacking[part]}.` : `"write" does not list ${part}.`, {
        key: [part],
      });
  }
  if (options.infrequent && parts.every((part) => part === 'info' || FREQUENT.includes(part)))
    throw new InputError('"write" lists nothing that is written on this schedule.', { key: ['infrequent'] });
  return parts;
}

export const OutputLatticeeasy = defineOutput({
  type: 'latticeeasy',
  description: "LATTICEEASY's tables and grid.img, with that program's names, variables and columns.",
  options: latticeeasyOptions,
  inject: {
    ...SHELL_SERVICES,
    ...SAMPLE_SERVICES,
    model: Model,
    background: Background,
    energies: Energies,
    fields: Fields,
    kernels: Kernels,
    counter: SiteCounter,
    clock: Clock,
    config: Config,
  },
  fields: () => ({ onDemand: true }),
  create(options, injected) {
    const services = onLevel(0, injected);
    const { model, config, clock, folder } = services;
    demand(model, 'plain', "LATTICEEASY's format");
    const parts = chooseParts(options, services);
    const variables = Object.fromEntries(Object.keys(clock.values()).map((name) => [name, expr.parameter(name)]));
    const rescaling = expr.evaluator(atKey(['rescaling'], () => config.parse(options.rescaling, variables)));
    // Counted through checkpoints rather than legs, so that a leg that is done again replaces its own files.
    let run = 0;
    const nameOf = (table: string): string => table + (options.extension ?? `_${run}.dat`);
    // The run number is known only after a restart's state is back, so each file is declared when it is first written.
    const files = new Map<string, TextFile>();
    const context: Context = {
      options,
      services,
      chosen: selectModelFields(options.fields, model),
      run: () => run,
      rescaling: () => rescaling(clock.values()),
      append(table, text) {
        if (!files.has(table)) files.set(table, folder.textFile(nameOf(table)));
        files.get(table)?.append(text);
      },
    };
    const writers = parts.flatMap((part) =>
      part === 'info' ? [] : { isFrequent: FREQUENT.includes(part), ...WRITERS[part](context) },
    );
    const info = parts.includes('info') ? infoFile(() => nameOf('info'), context) : undefined;
    const total = (size: (writer: Writer) => number | undefined): number =>
      writers.reduce((sum, writer) => sum + (size(writer) ?? 0), 0);
    return {
      schedules: { infrequent: options.infrequent },
      workMemory: Math.max(0, ...writers.map(({ workMemory = 0 }) => workMemory)),
      // The count of writes includes the frequent ones, so with two schedules only one set of the large tables is sure.
      diskUse: (writes) =>
        total(({ keptBytes }) => keptBytes) + total(({ bytes }) => bytes && bytes * (options.infrequent ? 1 : writes)),
      save: () => run,
      restore(saved: number) {
        run = saved + 1;
      },
      start: () => info?.start(),
      async write({ crossings }) {
        info?.begin();
        const isFull =
          !options.infrequent || crossings.length === 0 || crossings.some(({ schedule }) => schedule === 'infrequent');
        for (const writer of writers) if (isFull || writer.isFrequent) await writer.write();
      },
      finish: () => info?.end(),
    };
  },
});
