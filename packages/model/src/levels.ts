import { expr } from '@viola-sim/core';
import type { Expr, Mesh } from '@viola-sim/core';

/** What turns a square of differences on the root's spacing into that on the level where the formula runs. */
export function perSquare({ refinement, spacing }: Mesh): Expr | number {
  return refinement ? expr.power(expr.divide(spacing[0], expr.spacing(0)), 2) : 1;
}
