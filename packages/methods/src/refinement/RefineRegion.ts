import { defineRefine, expr, InputError, Mesh, z } from '@viola-sim/core';

const { add, call, coordinate, multiply, spacing, subtract } = expr;

/** A site that only touches the box, to within this share of its size, does not overlap it. */
const TOUCHING = 1e-9;

export const RefineRegion = defineRefine({
  type: 'region',
  description: 'Marks the sites that overlap a box.',
  options: z.object({
    lower: z.array(z.number()).describe("The box's lower corner, one number for each axis."),
    upper: z.array(z.number()).describe('Its upper corner.'),
  }),
  inject: { mesh: Mesh },
  create({ lower, upper }, { mesh }) {
    for (const [key, corner] of Object.entries({ lower, upper }))
      if (corner.length !== mesh.dimensions)
        throw new InputError(`Give ${mesh.dimensions} numbers, as in mesh.size.`, { key: [key] });
    if (mesh.axes.some((axis) => !(Math.max(0, lower[axis]) < Math.min(upper[axis], mesh.length[axis]))))
      throw new InputError('This box is empty, or lies outside the mesh.', { key: ['upper'] });
    const overlaps = mesh.axes.map((axis) => {
      const distance = call('abs', subtract(coordinate(axis), (lower[axis] + upper[axis]) / 2));
      return call(
        'sign',
        subtract(add((upper[axis] - lower[axis]) / 2, multiply(0.5 - TOUCHING, spacing(axis))), distance),
      );
    });
    return { value: subtract(add(...overlaps), mesh.dimensions - 0.5), above: 0 };
  },
});
