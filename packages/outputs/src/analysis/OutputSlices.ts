import { parse } from 'node:path';
import { defineOutput, Fields, Formulas, Hierarchy, InputError, Lattices, optional, z } from '@viola-sim/core';
import type { Axis, FieldArray, Mesh } from '@viola-sim/core';
import { Model } from '@viola-sim/model/public';
import { bytesOf } from '../shared/bytes.js';
import {
  fieldsOption,
  fileOption,
  rangesSchema,
  scratchMemory,
  selectFields,
  selectRanges,
  unitsOption,
} from '../shared/options.js';
import { latticeAt, levelOption } from '../shared/level.js';
import { scalesFor } from '../shared/units.js';
import { blocksIn } from './slices/blocks.js';
import { frameSeries } from './slices/frames.js';
import { npyHeader } from './slices/npy.js';
import { pictureOf } from './slices/picture.js';
import {
  boundsOf,
  regionOf,
  SAMPLE_SERVICES,
  samplingOptions,
  slabMemory,
  slabsOf,
  valuesIn,
  writeTogether,
} from './slices/sample.js';
import type { Region } from './slices/sample.js';

const AXES = ['x', 'y', 'z'] as const;
const site = z.int().min(0).optional().describe('The index of a site, from 0.');

const slicesOptions = z.object({
  file: fileOption('slices.csv').describe(
    'The index table. Frames go into a folder with its name, less the extension.',
  ),
  fields: fieldsOption,
  axes: z
    .array(z.enum(AXES))
    .min(1)
    .optional()
    .describe('The axes that a slice spans. The default is x and y, or x on a line.'),
  at: z
    .object({ x: site, y: site, z: site })
    .optional()
    .describe('Where the slice cuts the other axes. The default is 0.'),
  ...samplingOptions,
  images: z.boolean().optional().describe('Write PNG frames too. The default is true for a slice of two dimensions.'),
  range: rangesSchema.describe(
    "The values at the ends of the colour scale: one pair, or pairs by field. The default is each frame's extremes.",
  ),
  units: unitsOption,
  level: levelOption,
});

function chooseRegion({ axes, at = {}, stride, average }: z.output<typeof slicesOptions>, mesh: Mesh): Region {
  const present = AXES.slice(0, mesh.dimensions);
  const spanned = axes ?? present.slice(0, 2);
  for (const [index, name] of spanned.entries()) {
    const key = ['axes', index];
    if (!present.includes(name)) throw new InputError(`This lattice has no ${name} axis.`, { key });
    if (index > 0 && name <= spanned[index - 1])
      throw new InputError('Name each axis once, in the order x, y, z.', { key });
  }
  for (const [axis, name] of AXES.entries()) {
    const [index, key] = [at[name], ['at', name]];
    if (index === undefined) continue;
    if (!present.includes(name)) throw new InputError(`This lattice has no ${name} axis.`, { key });
    if (spanned.includes(name)) throw new InputError(`The slice spans ${name}. Choose others with "axes".`, { key });
    if (index >= mesh.size[axis])
      throw new InputError(`The sites along ${name} are 0 to ${mesh.size[axis] - 1}; found ${index}.`, { key });
  }
  const order = spanned.map((name) => AXES.indexOf(name) as Axis).toReversed();
  return regionOf(mesh, order, { stride, average, at: AXES.map((name) => at[name] ?? 0) });
}

export const OutputSlices = defineOutput({
  type: 'slices',
  description: 'Lines, planes or volumes of each field, as NumPy arrays and PNG frames.',
  options: slicesOptions,
  refinement: true,
  inject: {
    ...SAMPLE_SERVICES,
    lattices: Lattices,
    hierarchy: Hierarchy,
    model: optional(Model),
    fields: Fields,
    formulas: Formulas,
  },
  fields: () => ({ onDemand: true }),
  create(options, services) {
    const { model, hierarchy, communicator, folder } = services;
    const names = selectFields(options.fields, services);
    const scales = scalesFor(options.units, model);
    const sizes = names.map((name) => scales.of(name));
    const whole = latticeAt(options.level, services);
    const region = chooseRegion(options, whole.mesh);
    const lattice = whole.within(...boundsOf(region));
    const shape = region.order.map((axis) => region.runs[axis].count);
    const { images = shape.length === 2 } = options;
    if (images && shape.length !== 2)
      throw new InputError(`A picture needs a slice of two dimensions; this one has ${shape.length}.`, {
        key: ['images'],
      });
    if (options.range && !images)
      throw new InputError('This sets the colours of PNG frames, and there are none.', { key: ['range'] });
    const rangeOf = selectRanges(options.range, names);
    const { name: stem, ext } = parse(options.file);
    if (ext === '' || /^\.+$/.test(stem))
      throw new InputError(
        'Give a name with an extension, such as "slices.csv": the folder of frames takes the name without it.',
        { key: ['file'] },
      );
    const table = folder.table(options.file, ['field', 'data', 'image', 'minimum', 'maximum']);
    let frames = 0;
    const series = names.map((name) => frameSeries(folder, `${stem}/${name}`, 'npy'));
    const blocks = services.mesh.refinement && frameSeries(folder, `${stem}/blocks`, 'csv');

    async function writeFrame(index: number, array: FieldArray): Promise<void> {
      const [name, scale, path] = [names[index], sizes[index], series[index](frames)];
      const image = images ? path.replace(/npy$/, 'png') : '';
      const draws = images && communicator.rank === 0;
      const kept: Float64Array[] = [];
      const extremes: [number, number] = [Infinity, -Infinity];
      function* pieces(): Generator<Uint8Array> {
        yield npyHeader(shape);
        for (const slab of slabsOf([{ array, scale }], region, { ...services, mesh: lattice.mesh })) {
          for (const value of slab) {
            if (value < extremes[0] && value > -Infinity) extremes[0] = value;
            if (value > extremes[1] && value < Infinity) extremes[1] = value;
          }
          if (draws) kept.push(slab.slice());
          yield bytesOf(slab);
        }
      }
      writeTogether(path, pieces(), services);
      if (draws) folder.writeFile(image, await pictureOf(kept, shape, rangeOf(name) ?? extremes));
      table.append([name, path, image, ...(extremes[0] <= extremes[1] ? extremes : [NaN, NaN])]);
    }

    return {
      workMemory:
        scratchMemory(names, services) + lattice.copyBytes + slabMemory(region) + (images ? 16 * valuesIn(region) : 0),
      diskUse: (writes) => writes * names.length * valuesIn(region) * (images ? 10 : 8),
      save: () => frames,
      restore: (saved: number) => void (frames = saved),
      async write() {
        for (const [index, name] of names.entries())
          await lattice.withValues(name, (array) => writeFrame(index, array));
        if (blocks) folder.writeFile(blocks(frames), blocksIn(region, whole, hierarchy));
        frames++;
      },
    };
  },
});
