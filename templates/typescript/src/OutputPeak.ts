import { checkpointed, defineOutput, Fields, Reduction, RunFolder } from 'viola-sim';

export const OutputPeak = defineOutput({
  type: 'my-plugin-peak',
  description: 'The highest value of u, and its share of the first one.',
  inject: { fields: Fields, reduction: Reduction, folder: RunFolder },
  fields: () => ({ needs: ['u'] }),
  create(_, { fields, reduction, folder }) {
    const table = folder.table('peak.csv', ['height', 'share']);
    let first: number | null = null;
    return {
      write() {
        let highest = -Infinity;
        fields.readonlyView('u').forEach((value) => {
          highest = Math.max(highest, value);
        });
        const height = reduction.max(highest);
        first ??= height;
        table.append([height, height / first]);
      },
      ...checkpointed({
        save: () => ({ first }),
        restore(saved) {
          first = saved.first;
        },
      }),
    };
  },
});
