import { defineInitial, Fields, Mesh, z } from 'viola-sim';

export const InitialDroplet = defineInitial({
  type: 'droplet',
  description: 'A round droplet of the phase u = 1 in the middle of the box.',
  options: z.object({ radius: z.number().positive().describe('Its radius.') }),
  inject: { mesh: Mesh, fields: Fields },
  fields: () => ({ needs: ['u'] }),
  create: ({ radius }, { mesh, fields }) => ({
    apply() {
      const u = fields.view('u');
      u.forEach((_, iz, iy, ix) => {
        const distance = Math.hypot(
          ...mesh.axes.map((axis) => mesh.position(axis, [ix, iy, iz][axis]) - mesh.length[axis] / 2),
        );
        u.set(iz, iy, ix, Math.tanh((radius - distance) / Math.SQRT2));
      });
    },
  }),
});
