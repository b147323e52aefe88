import { defineSolver, expr, Fields, Ghosts, Kernels, laplacian, Mesh, RunError, z } from '@viola-sim/core';
import type { Kernel, KernelProgram } from '@viola-sim/core';
import { formatNumber, product } from '@viola-sim/core/toolkit';
import type { Injected } from '@viola-sim/core/toolkit';

const { add, field, multiply, parameter, power, subtract } = expr;
const SERVICES = { mesh: Mesh, fields: Fields, kernels: Kernels, ghosts: Ghosts };

interface Limits {
  readonly tolerance: number;
  readonly maxIterations: number;
}

/** Finds the correction to the present guess. Its work arrays have 64 bits, whatever the fields have. */
function conjugateGradients(
  unknown: string,
  source: string,
  { tolerance, maxIterations }: Limits,
  { mesh, fields, kernels, ghosts }: Injected<typeof SERVICES>,
): () => void {
  const [R, P, Q, E] = ['cg residual', 'cg direction', 'cg image', 'cg correction'];
  const arrays = Object.fromEntries(
    [R, P, Q, E].map((name) => [name, fields.scratch({ precision: 64, ghosts: name === P ? 1 : 0 })]),
  );
  const compile = (program: KernelProgram): Kernel => kernels.compile({ ...program, precision: 64 }, { arrays });
  const [r, p, q, e, u] = [R, P, Q, E, unknown].map((name) => field(name));
  const scale = parameter('scale');
  const [misfit, image] = [subtract(field(source), laplacian(u, mesh)), laplacian(p, mesh)];
  const [centred, stepped] = [subtract(r, scale), subtract(r, multiply(scale, q))];
  const begin = compile({
    assign: { [R]: misfit, [P]: expr.constant(1), [E]: expr.constant(0) },
    means: [misfit, field(source)],
  });
  const centre = compile({
    assign: { [R]: centred, [P]: centred },
    means: [power(centred, 2), power(subtract(field(source), parameter('level')), 2)],
  });
  const applyKernel = compile({ assign: { [Q]: image }, means: [multiply(p, image)] });
  const descend = compile({ assign: { [E]: add(e, multiply(scale, p)), [R]: stepped }, means: [power(stepped, 2)] });
  const turn = compile({ assign: { [P]: add(r, multiply(scale, p)) } });
  const meanOfSolution = compile({ means: [add(u, e)] });
  const correct = compile({ assign: { [unknown]: subtract(add(u, e), scale) } });

  function applyLaplacian(): number {
    if (ghosts.walls.length > 0) ghosts.refresh(arrays[P], unknown, { linear: true });
    return applyKernel.run()[0];
  }

  return () => {
    const [meanMisfit, meanSource] = begin.run();
    // The direction is 1 everywhere now. If the Laplacian makes nothing of that, a constant is free.
    const isSingular = Math.abs(applyLaplacian()) * Math.max(...mesh.axes.map((axis) => mesh.length[axis])) ** 2 < 1e-6;
    const level = isSingular ? meanSource : 0;
    const [firstSquare, sourceSquare] = centre.run({ scale: isSingular ? meanMisfit : 0, level });
    // Taking out the mean leaves its rounding behind, which no iteration can remove.
    const reference = Math.max(firstSquare, sourceSquare, ((4 * Number.EPSILON * level) / tolerance) ** 2);
    let square = firstSquare;
    for (let iteration = 0; !(square <= tolerance ** 2 * reference); iteration++) {
      if (!Number.isFinite(square)) throw new RunError(`The source or the solution of ${unknown} is not finite.`);
      if (iteration === maxIterations) {
        throw new RunError(
          `The cg solver left a residual of ${formatNumber(Math.sqrt(square / reference), 2)} in ${unknown} after ${maxIterations} iterations. Raise its maxIterations or its tolerance.`,
        );
      }
      const [next] = descend.run({ scale: square / applyLaplacian() });
      turn.run({ scale: next / square });
      square = next;
    }
    correct.run({ scale: isSingular ? meanOfSolution.run()[0] : 0 });
  };
}

export const SolverCg = defineSolver({
  type: 'cg',
  description: 'Conjugate gradients, under any boundaries, starting from the last solution.',
  options: z.object({
    tolerance: z
      .number()
      .min(1e-15)
      .lt(1)
      .default(1e-10)
      .describe("The residual's root mean square, over that of the source."),
    maxIterations: z.int().positive().default(10_000).describe('Past this many, the run fails.'),
  }),
  inject: SERVICES,
  create(options, services) {
    const solvers = new Map<string, () => void>();
    return {
      workMemory: 4 * 8 * product(services.mesh.block.size),
      solve({ unknown, source }) {
        const key = `${unknown} ${source}`;
        const solve = solvers.get(key) ?? conjugateGradients(unknown, source, options, services);
        solvers.set(key, solve);
        solve();
      },
    };
  },
});
