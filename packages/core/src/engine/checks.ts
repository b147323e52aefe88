// Refuses a program that the mesh cannot carry.
import { furthestReach, stageReach } from '@viola-sim/kernels/program/lower';
import type { Program } from '@viola-sim/kernels/program/lower';
import { InputError } from '../base/errors.js';
import { checkSlabDepth, HALO_PLANES } from '../mesh/mesh.js';
import type { Mesh } from '../mesh/mesh.js';

export function checkAxes(program: Program, { dimensions }: Mesh): void {
  if (([0, 1, 2] as const).slice(dimensions).some((axis) => furthestReach(program, axis) > 0))
    throw new Error(`A kernel reads along an axis that this ${dimensions}-dimensional lattice lacks.`);
}

/** A stage's neighbours must lie on the lattice's axes, and on the adjacent ranks. */
export function checkReach(program: Program, mesh: Mesh, ranks: number): void {
  checkAxes(program, mesh);
  if (ranks === 1) return;
  const depth = furthestReach(program, mesh.axes[mesh.dimensions - 1]);
  if (depth > HALO_PLANES)
    throw new InputError(`On several ranks a stencil may reach ${HALO_PLANES} sites; this one reaches ${depth}.`);
  checkSlabDepth(mesh, ranks, depth);
}

/** How far beyond the walls a program reads each array that has no rules, and so needs ghost zones. */
export function ghostZonesRead({ stages, grids }: Program, walls: readonly boolean[]): Map<string, number> {
  const depths = new Map<string, number>();
  for (const [grid, reach] of stages.flatMap((stage) => [...stageReach(stage)])) {
    const { name, isArray, rules } = grids[grid];
    const depth = Math.max(depths.get(name) ?? 0, ...reach.filter((_, axis) => walls[axis]));
    if (isArray && !rules && depth > 0) depths.set(name, depth);
  }
  return depths;
}

export function checkGhostDepth(program: Program, walls: readonly boolean[], depthOf: (name: string) => number): void {
  for (const [name, depth] of ghostZonesRead(program, walls)) {
    if (depth <= depthOf(name)) continue;
    throw new InputError(
      `This reads "${name}" ${depth} sites beyond a boundary that is not periodic, but its ghost zones are ${depthOf(name)} deep. Declare it with ghosts: ${depth}, or put the formula under "derived".`,
    );
  }
}
