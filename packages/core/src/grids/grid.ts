import type { Triple } from '@viola-sim/kernels/formula/expr';
import type { Values } from '@viola-sim/kernels/formula/walk';
import type { KernelProgram } from '@viola-sim/kernels/program/program';
import { token } from '../base/token.js';
import type { WorkField } from '../mesh/fields.js';

export type GridSweep = (parameters?: Values) => Promise<Readonly<Record<string, number>>>;

/** The mesh, or a coarser one in the same box with the same boundaries. That of a tree lacks its finest levels. */
export interface Grid {
  /** Of the lattice of its finest level. */
  readonly size: Triple;
  readonly spacing: Triple;
  /** The name of the work field for this purpose. A tree's grids share theirs with each other and with the mesh. */
  field(purpose: string, options?: WorkField): string;
  /** For a program of trees that takes its lengths from `spacing`. It sweeps the grid's finest level. */
  compile(program: KernelProgram): GridSweep;
  /** In a grid of several levels, the same for the leaves of the level below the finest. */
  compileBelow?(program: KernelProgram): GridSweep;
  /** Sets a field of the next grid to averages of one of this grid's. On a tree, it sets both fields there. */
  average(fine: string, coarse: string): Promise<void>;
  /** The adjoint: each site takes the value of the coarse site that it lies in. */
  spread(fine: string, coarse: string): Promise<void>;
}

/** Ever coarser grids, for the V-cycles of a solver. */
export interface Grids {
  /** From the mesh as it is now down to a few sites. A grid that is still there after a rebuild is the same object. */
  ladder(): readonly Grid[];
}
export const Grids = token<Grids>('Grids');
