import { expr, laplacian, RunError, z } from '@viola-sim/core';
import type { Kernel, KernelProgram, Kernels, Log, Mesh, Solver } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';

const { add, field, multiply, parameter, power, subtract } = expr;

export function limitOptions(maxIterations: number): z.ZodObject<Record<keyof Limits, z.ZodDefault<z.ZodNumber>>> {
  return z.object({
    tolerance: z
      .number()
      .min(1e-15)
      .lt(1)
      .default(1e-10)
      .describe("The residual's root mean square, over that of the source."),
    maxIterations: z.int().positive().default(maxIterations).describe('Past this many, the run fails.'),
  });
}

interface Limits {
  readonly tolerance: number;
  readonly maxIterations: number;
}

/** An approximate inverse of the Laplacian times a positive number, symmetric under volume weights. */
export interface Preconditioner {
  /** The work fields that it reads and that it fills. */
  readonly residual: string;
  readonly correction: string;
  /** `size` is the residual's root mean square. Returns the mean of their product. */
  apply(size: number): Promise<number>;
}

interface Setup extends Limits {
  readonly type: string;
  readonly mesh: Mesh;
  readonly kernels: Kernels;
  readonly log: Log;
  readonly preconditionerFor?: (unknown: string) => Preconditioner;
}

export function conjugateGradients(setup: Setup): Solver['solve'] {
  const solvers = new Map<string, () => Promise<void>>();
  return ({ unknown, source }) => {
    const key = `${unknown} ${source}`;
    const solve = solvers.get(key) ?? solverOf(unknown, source, setup);
    solvers.set(key, solve);
    return solve();
  };
}

/** Finds the correction to the present guess. Its work arrays have 64 bits, whatever the fields have. */
function solverOf(unknown: string, source: string, setup: Setup): () => Promise<void> {
  const { type, tolerance, maxIterations, mesh, kernels, log } = setup;
  const preconditioner = setup.preconditionerFor?.(unknown);
  const R = preconditioner?.residual ?? kernels.workField({ precision: 64 });
  const [Q, E] = [0, 1].map(() => kernels.workField({ precision: 64 }));
  const P = kernels.workField({ precision: 64, boundaryOf: unknown, linear: true });
  const compile = (program: KernelProgram): Kernel => kernels.compile({ ...program, precision: 64, interface: 'flux' });
  const [r, p, q, e, u] = [R, P, Q, E, unknown].map((name) => field(name));
  const scale = parameter('scale');
  const [misfit, image] = [subtract(field(source), laplacian(u, mesh)), laplacian(p, mesh)];
  const [centred, stepped] = [subtract(r, scale), subtract(r, multiply(scale, q))];
  const begin = compile({
    stages: [
      { assign: { [R]: misfit, [P]: 1, [E]: 0 }, means: { meanMisfit: misfit, meanSource: field(source) } },
      { means: { ofConstant: image } },
    ],
  });
  const centre = compile({
    assign: { [R]: centred },
    means: { first: power(centred, 2), ofSource: power(subtract(field(source), parameter('level')), 2) },
  });
  const turn = compile({
    stages: [
      { assign: { [P]: add(field(preconditioner?.correction ?? R), multiply(scale, p)) } },
      { assign: { [Q]: image }, means: { curvature: multiply(p, image) } },
    ],
  });
  const descend = compile({
    assign: { [E]: add(e, multiply(scale, p)), [R]: stepped },
    means: { next: power(stepped, 2) },
  });
  const meanOfSolution = compile({ means: { mean: add(u, e) } });
  const correct = compile({ assign: { [unknown]: subtract(add(u, e), scale) } });

  return async () => {
    const { meanMisfit, meanSource, ofConstant } = await begin.sweep();
    // If the Laplacian makes nothing of a constant, one is free.
    const isSingular = Math.abs(ofConstant) * Math.max(...mesh.axes.map((axis) => mesh.length[axis])) ** 2 < 1e-6;
    const level = isSingular ? meanSource : 0;
    const { first, ofSource } = await centre.sweep({ scale: isSingular ? meanMisfit : 0, level });
    // Taking out the mean leaves its rounding behind, which no iteration can remove.
    const reference = Math.max(first, ofSource, ((2 ** (3 - kernels.bits(64)) * level) / tolerance) ** 2);
    let [square, last, iteration] = [first, Infinity, 0];
    for (; !(square <= tolerance ** 2 * reference); iteration++) {
      if (!Number.isFinite(square)) throw new RunError(`The source or the solution of ${unknown} is not finite.`);
      if (iteration === maxIterations) {
        throw new RunError(
          `The ${type} solver left a residual of ${formatNumber(Math.sqrt(square / reference), 2)} in ${unknown} after ${maxIterations} iterations. Raise its maxIterations or its tolerance.`,
        );
      }
      const product = preconditioner ? await preconditioner.apply(Math.sqrt(square)) : square;
      const { curvature } = await turn.sweep({ scale: product / last });
      last = product;
      ({ next: square } = await descend.sweep({ scale: product / curvature }));
    }
    log.show('iterations', iteration);
    await correct.sweep({ scale: isSingular ? (await meanOfSolution.sweep()).mean : 0 });
  };
}
