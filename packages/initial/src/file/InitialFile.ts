import {
  ArrayFiles,
  atKey,
  Clock,
  defineInitial,
  Fields,
  filePath,
  InputError,
  Kernels,
  Log,
  Mesh,
  optional,
  z,
} from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { demand, Model, Start } from '@viola-sim/model/public';
import { firstNotFinite } from '../finite.js';
import { pairFields, passedOver } from './pairs.js';

/** A coarser lattice may drop this share of a field's variance with no warning. */
const LARGEST_QUIET_LOSS = 1e-3;

export const InitialFile = defineInitial({
  type: 'file',
  description:
    'Replaces fields with the arrays of an HDF5 file, a .npy file or a dump, in program units. Another size is interpolated.',
  options: z.object({
    file: filePath().describe("An HDF5 file, a .npy file, or a dump's folder."),
    fields: z
      .union([z.array(z.string()).min(1), z.record(z.string(), z.string())])
      .optional()
      .describe('The fields to read, or a dataset for each. The default is every field that has one of its name.'),
    continue: z
      .boolean()
      .default(false)
      .describe("Take a dump's time and background too, so that its run goes on, as on a finer lattice."),
  }),
  inject: {
    mesh: Mesh,
    fields: Fields,
    kernels: Kernels,
    files: ArrayFiles,
    log: Log,
    clock: Clock,
    model: optional(Model),
    start: optional(Start),
  },
  async create({ file, fields: chosen, continue: goesOn }, { mesh, fields, kernels, files, log, clock, model, start }) {
    const source = await files.open(file).catch((error: unknown) =>
      atKey(['file'], () => {
        throw error;
      }),
    );
    const pairs = pairFields(file, source, chosen, fields.names);
    for (const warning of chosen ? [] : passedOver(file, source, pairs, fields.names)) log.warn(warning);
    for (const { array } of pairs) if (array.doubt) log.warn(array.doubt);
    if (model && pairs.some(({ array }) => array.otherSize))
      atKey(['file'], () => demand(model, 'smooth', 'A file of another size'));
    const { instant } = source;
    if (instant?.isRefined)
      log.warn(`${file} is of a refined mesh, and only its root lattice is read. To keep the finer levels, resume it.`);
    if (goesOn && !instant)
      throw new InputError(`${file} is no dump, so it has no time to go on from.`, { key: ['continue'] });
    if (goesOn && start && instant?.clock.scaleFactor === undefined)
      throw new InputError(`${file} is of a run with no model, so it has no background.`, { key: ['continue'] });
    const unread = fields.names.filter(
      (name) => !fields.declaration(name).optional && !pairs.some((pair) => pair.name === name),
    );
    if (goesOn && !chosen && unread.length > 0)
      throw new InputError(`${file} lacks ${unread.join(', ')}. To go on without, list the "fields" to read.`, {
        key: ['continue'],
      });

    async function interpolate({ name, array }: (typeof pairs)[number]): Promise<void> {
      const lost = await source.interpolate(array, fields.array(name));
      log.info(`Interpolated ${name} from ${array.otherSize?.slice(0, mesh.dimensions).join('×')} sites.`);
      if (lost > LARGEST_QUIET_LOSS)
        log.warn(
          `This lattice is coarser than ${file}, and drops the waves that hold ${formatNumber(100 * lost, 2)}% of the variance of ${name}.`,
          'resolution',
        );
    }

    return {
      async apply() {
        for (const pair of pairs) {
          if (pair.array.otherSize) await interpolate(pair);
          else atKey(['file'], () => source.read(pair.array, fields.array(pair.name)));
        }
        if (goesOn && instant) {
          const { time, scaleFactor, hubble, cosmicTime } = instant.clock;
          const { radiation } = (instant.state?.background ?? {}) as { radiation?: number };
          clock.startAt(time);
          start?.resume({ scaleFactor, hubble, cosmicTime, radiation });
        }
        const names = pairs.map(({ name }) => name);
        const broken = firstNotFinite(names, kernels);
        const isRounded = pairs.map(({ name, array }) => (array.precision ?? 0) > fields.array(name).precision);
        if (broken >= 0) {
          const hint = isRounded[broken] ? ' If they are only too large for 32 bits, set mesh.precision to 64.' : '';
          throw new InputError(`${file} holds values of ${names[broken]} that are not finite.${hint}`, {
            key: ['file'],
          });
        }
        if (isRounded.includes(true)) log.warn(`${file} has 64 bits, and is rounded to the mesh's 32.`);
        if (source.length?.some((side, axis) => side !== mesh.length[axis]))
          log.warn(`${file} is from a box of length ${source.length.join('×')}, which differs from this mesh's.`);
        log.info(`Read ${names.join(', ')} from ${file}.`);
      },
    };
  },
});
