import {
  ArrayFiles,
  atKey,
  defineInitial,
  expr,
  Fields,
  filePath,
  InputError,
  Kernels,
  Log,
  Mesh,
  z,
} from '@viola-sim/core';
import { pairFields, passedOver } from './pairs.js';

export const InitialFile = defineInitial({
  type: 'file',
  description: 'Replaces fields with the arrays of an HDF5 file, a .npy file or a dump, in program units.',
  options: z.object({
    file: filePath().describe("An HDF5 file, a .npy file, or a dump's folder."),
    fields: z
      .union([z.array(z.string()).min(1), z.record(z.string(), z.string())])
      .optional()
      .describe('The fields to read, or a dataset for each. The default is every field that has one of its name.'),
  }),
  inject: { mesh: Mesh, fields: Fields, kernels: Kernels, files: ArrayFiles, log: Log },
  async create({ file, fields: chosen }, { mesh, fields, kernels, files, log }) {
    const source = await files.open(file).catch((error: unknown) =>
      atKey(['file'], () => {
        throw error;
      }),
    );
    const pairs = pairFields(file, source, chosen, fields.names);
    for (const warning of chosen ? [] : passedOver(file, source, pairs, fields.names)) log.warn(warning);
    for (const { array } of pairs) if (array.doubt) log.warn(array.doubt);
    return {
      apply() {
        for (const { name, array } of pairs) atKey(['file'], () => source.read(array, fields.array(name)));
        const names = pairs.map(({ name }) => name);
        const sums = kernels.compile({ precision: 64, means: names.map((name) => expr.field(name)) });
        const broken = sums.run().findIndex((mean) => !Number.isFinite(mean));
        sums.dispose();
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
