import { contribute, expr, InputError, token } from '@viola-sim/core';
import type { Definition, Expr, Mesh, Triple } from '@viola-sim/core';
import { alongAxis, triple, weightedDifferences } from '@viola-sim/core/toolkit';
import type { Tap } from '@viola-sim/core/toolkit';
import { onEveryLevel } from '@viola-sim/kernels/formula/levels';

/** A lattice Laplacian, as the weights of Δ²∇² away from the centre. The centre's weight makes their sum zero. */
export interface StencilData {
  readonly name: string;
  /** The weights at distance 1, 2, … along each axis. */
  readonly axis: readonly number[];
  /**
   * In place of `axis` in two or three dimensions: one site of each kind, which stands for all its reflections and
   * permutations. It needs equal spacing on all axes.
   */
  readonly isotropic?: Partial<
    Record<2 | 3, readonly { readonly offset: readonly number[]; readonly weight: number }[]>
  >;
  /** If the Laplacian is the square of a centred first derivative: that derivative's weights at distance 1, 2, … */
  readonly derivative?: readonly number[];
}
export const Stencils = token<StencilData>('Stencils');

export function defineStencil(data: StencilData): Definition {
  return contribute(Stencils, data);
}

export interface Stencil {
  readonly name: string;
  /** The neighbours' weights in ∇², with the spacing folded in. */
  readonly taps: readonly Tap[];
  laplacian(value: Expr): Expr;
  /** ∇² over `weight`, which a kernel can then fold into a coefficient that is the same at every site. */
  differences(value: Expr): Expr;
  readonly weight: number;
  /** The local (∇f)², whose lattice mean is −⟨f∇²f⟩. */
  gradientSquared(value: Expr): Expr;
  /** A formula with the same mean that reads fewer sites. */
  gradientSquaredForMean(value: Expr): Expr;
}

function tapsOf({ name, axis: weights, isotropic }: StencilData, { dimensions, axes, spacing }: Mesh): Tap[] {
  const kinds = dimensions === 1 ? undefined : isotropic?.[dimensions];
  if (!kinds) {
    return axes.flatMap((axis) =>
      weights.flatMap((weight, index) =>
        [-1, 1].map((side) => ({ offset: alongAxis(axis, side * (index + 1)), weight: weight / spacing[axis] ** 2 })),
      ),
    );
  }
  if (axes.some((axis) => Math.abs(spacing[axis] / spacing[0] - 1) > 1e-12)) {
    throw new InputError(
      `The ${name} stencil needs the same spacing on every axis. Make mesh.length proportional to mesh.size.`,
    );
  }
  const signature = (offset: readonly number[]): string =>
    axes
      .map((axis) => Math.abs(offset[axis] ?? 0))
      .toSorted((a, b) => a - b)
      .join();
  const reach = Math.max(...kinds.flatMap(({ offset }) => offset.map(Math.abs)));
  const side = 2 * reach + 1;
  return Array.from({ length: side ** dimensions }, (_, index) =>
    triple((axis) => (axis < dimensions ? (Math.floor(index / side ** axis) % side) - reach : 0)),
  ).flatMap((offset) => {
    const kind = kinds.find((candidate) => signature(candidate.offset) === signature(offset));
    return kind && offset.some(Boolean) ? { offset, weight: kind.weight / spacing[0] ** 2 } : [];
  });
}

export function createStencil(data: StencilData, mesh: Mesh): Stencil {
  const { name, derivative } = data;
  const { spacing, axes } = mesh;
  const taps = tapsOf(data, mesh).filter(({ weight }) => weight !== 0);
  const secondMoment = taps.reduce((total, { offset, weight }) => total + weight * (offset[0] * spacing[0]) ** 2, 0);
  if (mesh.refinement && (derivative || taps.length > 2 * axes.length))
    throw new InputError(
      `Levels are joined through nearest neighbours, so the ${name} stencil does not work on a refined mesh.`,
    );
  if (!(Math.abs(secondMoment - 2) < 1e-9))
    throw new InputError(`The weights of the ${name} stencil give ∇²x² = ${secondMoment}, not 2.`);

  const at = (value: Expr, offset: Triple): Expr => expr.shift(value, offset, spacing);
  const squares = (value: Expr, some: readonly Tap[], scale: number): Expr =>
    expr.sum(
      some.map(({ offset, weight }) =>
        expr.multiply(scale * weight, expr.power(expr.subtract(at(value, offset), value), 2)),
      ),
    );
  const ofDerivative = (value: Expr, weights: readonly number[]): Expr =>
    expr.sum(
      axes.map((axis) => {
        const across = (distance: number): Expr =>
          expr.subtract(at(value, alongAxis(axis, distance)), at(value, alongAxis(axis, -distance)));
        return expr.power(
          expr.sum(weights.map((weight, index) => expr.multiply(weight / spacing[axis], across(index + 1)))),
          2,
        );
      }),
    );
  const relative = taps.map(({ offset, weight }) => ({ offset, weight: weight / taps[0].weight }));
  const forward = taps.filter(({ offset }) => (offset.findLast(Boolean) as number) > 0);
  const onLevels =
    (difference: (value: Expr) => Expr) =>
    (value: Expr): Expr =>
      onEveryLevel(mesh, 2, value, difference);
  const gradientSquared = onLevels((value) =>
    derivative ? ofDerivative(value, derivative) : squares(value, taps, 0.5),
  );
  return {
    name,
    taps,
    laplacian: onLevels((value) => weightedDifferences(value, taps, spacing)),
    differences: onLevels((value) => weightedDifferences(value, relative, spacing)),
    weight: taps[0].weight,
    gradientSquared,
    // Between levels, only the squares on both sides of a face add up to its energy.
    gradientSquaredForMean: derivative || mesh.refinement ? gradientSquared : (value) => squares(value, forward, 1),
  };
}
