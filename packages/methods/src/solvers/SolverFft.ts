import { defineSolver, Fields, Fourier, Ghosts, InputError } from '@viola-sim/core';

export const SolverFft = defineSolver({
  type: 'fft',
  description: 'A direct solution by Fourier transform, on a periodic lattice.',
  inject: { fields: Fields, fourier: Fourier, ghosts: Ghosts },
  create(_, { fields, fourier, ghosts }) {
    const [wall] = ghosts.walls;
    if (wall)
      throw new InputError(
        `The fft solver needs a periodic lattice, and does not support the "${wall.type}" boundary. Use cg.`,
      );
    return {
      workMemory: fourier.memoryFor(1),
      async solve({ unknown, source }) {
        await fourier.solvePoisson(fields.array(source), fields.array(unknown));
        fields.modified([unknown]);
      },
    };
  },
});
