import { parse } from 'node:path';
import { atKey, defineOutput, Formulas, Kernels, Lattices, z } from '@viola-sim/core';
import { Background, Defects, Model } from '@viola-sim/model/public';
import { bytesOf } from '../shared/bytes.js';
import { fileOption, scratchMemory } from '../shared/options.js';
import { frameSeries } from './slices/frames.js';
import { npyHeader } from './slices/npy.js';
import { regionOf, SAMPLE_SERVICES, slabsOf, valuesIn, writeTogether } from './slices/sample.js';
import type { Region } from './slices/sample.js';

/** Walls would fill a picture through the whole box, so theirs is of this many planes. */
const WALL_DEPTH = 2;

export const OutputDefects = defineOutput({
  type: 'defects',
  description: 'The length of a network of strings, or the area of one of walls, with its scaling and a picture.',
  options: z.object({
    file: fileOption('defects.csv'),
    field: z.string().describe('A real field for its walls, or a complex one for its strings.'),
    pictures: z.boolean().default(true).describe('Write the network as seen along z, for the report.'),
  }),
  refinement: true,
  inject: {
    ...SAMPLE_SERVICES,
    model: Model,
    background: Background,
    defects: Defects,
    formulas: Formulas,
    kernels: Kernels,
    lattices: Lattices,
  },
  fields: () => ({ onDemand: true }),
  create({ file, field, pictures }, services) {
    const { model, background, defects, formulas, kernels, lattices, mesh, folder } = services;
    const { type, density } = atKey(['field'], () => defects.of(field));
    // The config may have a derived field of that name.
    let derived = `${field}_defects`;
    while (formulas.derivedNames.includes(derived)) derived += '_';
    formulas.define(derived, () => density);
    const meter = kernels.compile({ precision: 64, means: [density] });
    const sizes = type === 'real' ? ['area'] : ['length', 'separation'];
    const table = folder.table(file, [...sizes, 'scaling', 'field', ...(pictures ? ['picture'] : [])]);
    const { order, runs } = regionOf(mesh, mesh.axes.slice(0, 2).toReversed());
    const depth = type === 'real' ? Math.min(WALL_DEPTH, mesh.size[2]) : mesh.size[2];
    const region: Region = { order, runs: runs.with(2, { ...runs[2], window: depth }) };
    const series = pictures && frameSeries(folder, `${parse(file).name}-pictures/${field}`, 'npy');
    let frames = 0;

    /** A prescribed universe has an age whatever its clock says. */
    function age(): number {
      const { type: expansion, w } = model.expansion;
      return expansion === 'power-law' && w > -1 ? 2 / (3 * (1 + w) * background.hubble) : background.cosmicTime;
    }

    async function writePicture(path: string): Promise<string> {
      await lattices.at(0).withValues(derived, (array) => {
        function* pieces(): Generator<Uint8Array> {
          yield npyHeader(order.map((axis) => runs[axis].count));
          for (const slab of slabsOf([{ array, scale: 1 / depth }], region, services)) yield bytesOf(slab);
        }
        writeTogether(path, pieces(), services);
      });
      return path;
    }

    return {
      workMemory: pictures ? scratchMemory([derived], services) : 0,
      diskUse: (writes) => (pictures ? 8 * writes * valuesIn(region) : 0),
      save: () => frames,
      restore: (saved: number) => void (frames = saved),
      async write() {
        const [mean] = await meter.measure();
        const horizon = age() / background.scaleFactor;
        const values = type === 'real' ? [mean * horizon] : [mean ** -0.5, mean * horizon ** 2];
        table.append([mean * mesh.volume, ...values, field, ...(series ? [await writePicture(series(frames++))] : [])]);
      },
    };
  },
});
