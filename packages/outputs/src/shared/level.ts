import { atKey, z } from '@viola-sim/core';
import type { Lattice, Lattices } from '@viola-sim/core';

export const levelOption = z
  .int()
  .min(0)
  .default(0)
  .describe('On a refined mesh, the level whose whole lattice it sees, restricted or prolonged.');

export function latticeAt(level: number, { lattices }: { lattices: Lattices }): Lattice {
  return atKey(['level'], () => lattices.at(level));
}

/** The services as they are on that level's lattice. */
export function onLevel<Services extends { lattices: Lattices }>(
  level: number,
  services: Services,
): Services & Pick<Lattice, 'mesh' | 'fourier'> & { lattice: Lattice } {
  const lattice = latticeAt(level, services);
  return { ...services, lattice, mesh: lattice.mesh, fourier: lattice.fourier };
}
