// One V-cycle for ∇²e = r from e = 0: smooth, average the rest down, solve there, copy that up, and smooth again.
// It only chooses a direction, so 32 bits are enough and its result may have any scale. The outer iteration has 64.
import { expr } from '@viola-sim/core';
import type { Axis, Expr, Grid, Grids, KernelStage, Kernels, Mesh, Triple } from '@viola-sim/core';
import type { Preconditioner } from './conjugate-gradients.js';

const { add, field, multiply, parameter, subtract, sum } = expr;

type Sweep = () => Promise<unknown>;

interface Rung {
  readonly grid: Grid;
  /** The fields: r, e, and one to spare. */
  readonly R: string;
  readonly E: string;
  readonly T: string;
  /** Smooths, and leaves the residual in T. */
  readonly down: Sweep;
  /** Adds T to e, and smooths. */
  readonly up: Sweep;
}

/** Jacobi sweeps on each way. Their number is odd, so that they end in E as they go between E and T. */
const SWEEPS = 3;

/** Chebyshev's weights for those sweeps, over the eigenvalues that the next grid cannot hold: 1/2d of the largest, and up. */
function weightsOf(dimensions: number): number[] {
  const least = 1 / (2 * dimensions);
  return Array.from(
    { length: SWEEPS },
    (_, root) => 2 / (1 + least + (1 - least) * Math.cos((Math.PI * (root + 0.5)) / SWEEPS)),
  );
}

function secondDifferences(name: string, axes: readonly Axis[]): Expr {
  const at = (axis: Axis, step: number): Expr =>
    field(name, [0, 1, 2].map((other) => (other === axis ? step : 0)) as unknown as Triple);
  return sum(
    axes.map((axis) =>
      multiply(parameter(`stiffness ${axis}`), add(at(axis, -1), at(axis, 1), multiply(-2, field(name)))),
    ),
  );
}

function fieldsOn(grid: Grid, unknown: string): Pick<Rung, 'R' | 'E' | 'T'> {
  const options = { precision: 32, boundaryOf: unknown, linear: true } as const;
  const [E, T] = ['correction', 'spare'].map((purpose) => grid.field(`${purpose} of ${unknown}`, options));
  return { R: grid.field(`residual of ${unknown}`, { precision: 32 }), E, T };
}

async function rungOn(grid: Grid, unknown: string, mesh: Mesh): Promise<Rung> {
  const [{ axes }, { size }] = [mesh, grid];
  const spacing = grid.spacing.map((own) => own / Math.min(...axes.map((axis) => mesh.spacing[axis])));
  const { R, E, T } = fieldsOn(grid, unknown);
  const program = (...stages: KernelStage[]): Parameters<Grid['compile']>[0] => ({
    stages,
    precision: 32,
    interface: 'flux',
  });
  const values: Record<string, number> = Object.fromEntries(
    axes.map((axis) => [`stiffness ${axis}`, spacing[axis] ** -2]),
  );
  const [flat, others] = [true, false].map((isFlat) => axes.filter((axis) => (size[axis] === 1) === isFlat));
  // An axis of one site adds to the eigenvalues only what its walls make of a constant.
  const ofWalls = program({ assign: { [E]: 1 } }, { means: { pull: secondDifferences(E, flat) } });
  const { pull } = flat.length > 0 ? await grid.compile(ofWalls)(values) : { pull: 0 };
  const largest = others.reduce<number>((total, axis) => total + 4 / spacing[axis] ** 2, -pull);
  weightsOf(Math.max(1, others.length)).forEach(
    (weight, sweep) => (values[`weight ${sweep}`] = largest && weight / largest),
  );

  const rest = (name: string): Expr => subtract(field(R), secondDifferences(name, axes));
  const smooth = (sweep: number, from: string, to: string): KernelStage => ({
    assign: { [to]: subtract(field(from), multiply(parameter(`weight ${sweep}`), rest(from))) },
  });
  const sweeps = Array.from({ length: SWEEPS }, (_, sweep) =>
    sweep % 2 === 0 ? smooth(sweep, T, E) : smooth(sweep, E, T),
  );
  const first = { assign: { [E]: multiply(-1, parameter('weight 0'), field(R)) } };
  const down = grid.compile(program(first, ...sweeps.slice(1), { assign: { [T]: rest(E) } }));
  const below = grid.compileBelow?.(program({ assign: { [R]: rest(E) } }));
  const up = grid.compile(program({ assign: { [T]: add(field(E), field(T)) } }, ...sweeps));
  // A finer level reads both E and T as its neighbours' correction.
  const copy = grid.compileBelow?.(program({ assign: { [T]: field(E) } }));
  const coarser = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, value / 4]));
  return {
    grid,
    R,
    E,
    T,
    down: () => down(values).then(() => below?.(coarser)),
    up: () => Promise.resolve(copy?.()).then(() => up(values)),
  };
}

export function vCycle(
  unknown: string,
  { mesh, kernels, grids }: { mesh: Mesh; kernels: Kernels; grids: Grids },
): Preconditioner {
  const rungs = new Map<Grid, Rung>();
  const { R, E, T } = fieldsOn(grids.ladder()[0], unknown);
  const residual = kernels.workField({ precision: 64 });
  // A level first reads zeros on its coarser neighbours.
  const zeros = mesh.refinement && { [E]: 0, [T]: 0 };
  const load = kernels.compile({
    precision: 64,
    assign: { [R]: multiply(parameter('scale'), field(residual)), ...zeros },
  });
  const meter = kernels.compile({ precision: 64, means: { product: multiply(field(residual), field(E)) } });

  async function cycle([rung, next, ...rest]: readonly Rung[]): Promise<void> {
    await rung.down();
    if (!next) return;
    await rung.grid.average(rung.T, next.R);
    await cycle([next, ...rest]);
    await rung.grid.spread(rung.T, next.E);
    await rung.up();
  }

  return {
    residual,
    correction: E,
    async apply(size) {
      const ladder = grids.ladder();
      for (const grid of ladder) if (!rungs.has(grid)) rungs.set(grid, await rungOn(grid, unknown, mesh));
      await load.sweep({ scale: 1 / size });
      await cycle(ladder.map((grid) => rungs.get(grid) as Rung));
      return (await meter.sweep()).product;
    },
  };
}
