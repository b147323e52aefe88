// Refuses a program that the mesh cannot carry.
import { stageReach } from '@viola-sim/kernels/program/lower';
import type { Program } from '@viola-sim/kernels/program/lower';
import { InputError } from '../base/errors.js';
import { checkSlabDepth, HALO_PLANES } from '../mesh/mesh.js';
import type { Mesh } from '../mesh/mesh.js';

/** A stage's neighbours must lie on the lattice's axes, and on the adjacent ranks. */
export function checkReach({ stages }: Program, mesh: Mesh, ranks: number): void {
  const axis = mesh.dimensions - 1;
  const reach = stages.flatMap((stage) => [...stageReach(stage).values()]);
  if (reach.some((distances) => distances.some((distance, along) => distance > 0 && along > axis))) {
    throw new Error(`A kernel reads along an axis that this ${mesh.dimensions}-dimensional lattice lacks.`);
  }
  if (ranks === 1) return;
  const depth = Math.max(0, ...reach.map((distances) => distances[axis]));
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
