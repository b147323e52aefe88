import { defineSolver, Fields, Fourier, Ghosts, InputError, Mesh, Threads } from '@viola-sim/core';
import { invertTask } from './invert-task.js';

export const SolverFft = defineSolver({
  type: 'fft',
  description: 'A direct solution by Fourier transform, on a periodic lattice.',
  inject: { mesh: Mesh, fields: Fields, fourier: Fourier, ghosts: Ghosts, threads: Threads },
  create(_, { mesh, fields, fourier, ghosts, threads }) {
    const [wall] = ghosts.walls;
    if (wall)
      throw new InputError(
        `The fft solver needs a periodic lattice, and does not support the "${wall.type}" boundary. Use cg.`,
      );
    return {
      workMemory: fourier.memoryFor(1),
      solve: ({ unknown, source }) =>
        fourier.withSpectra(1, ([spectrum]) => {
          const { modes } = fourier;
          fourier.forward(fields.array(source), spectrum);
          threads.run(invertTask, { modes, spectrum, spacing: mesh.spacing }, modes.slices);
          const array = fields.array(unknown);
          array.data.fill(0);
          fourier.addInverse(spectrum, [{ array }]);
          fields.modified([unknown]);
        }),
    };
  },
});
