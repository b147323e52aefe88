import { checkpointed, Clock, defineOutput, Fields, Mesh, Reduction, RunFolder, Timing } from 'viola-sim';

interface Measurement {
  time: number;
  size: number;
}

export const OutputDropletSize = defineOutput({
  type: 'droplet-size',
  description: "The droplet's area or volume, and how fast it has changed since the last row.",
  inject: { mesh: Mesh, fields: Fields, reduction: Reduction, folder: RunFolder, clock: Clock, timing: Timing },
  fields: () => ({ needs: ['u'] }),
  create(_, { mesh, fields, reduction, folder, clock, timing }) {
    const table = folder.table('droplet-size.csv', ['size', 'rate']);
    let last: Measurement | null = null;
    return {
      write() {
        let sites = 0;
        timing.section('count-sites', () => fields.readonlyView('u').forEach((u) => (sites += (1 + u) / 2)));
        const size = (reduction.sum(sites) * mesh.volume) / mesh.sites;
        table.append([size, last ? (size - last.size) / (clock.time - last.time) : NaN]);
        last = { time: clock.time, size };
      },
      // With these, the first row after a restart has the same rate as in an unbroken run.
      ...checkpointed({
        save: () => last,
        restore(saved) {
          last = saved;
        },
      }),
    };
  },
});
