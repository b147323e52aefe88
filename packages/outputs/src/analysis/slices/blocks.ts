import type { Hierarchy, Lattice } from '@viola-sim/core';
import type { Region } from './sample.js';

/** A table of the blocks that a slice cuts, parents too: each one's level, and its edges along the slice's axes. */
export function blocksIn({ order, runs }: Region, { mesh, level: own }: Lattice, hierarchy: Hierarchy): string {
  const spanned = order.toReversed();
  const others = mesh.axes.filter((axis) => !order.includes(axis));
  const rows = hierarchy.blocks().flatMap(({ level, origin, size }) => {
    const edge = (axis: number, side: number): number => (origin[axis] + side * size[axis]) * 2 ** (own - level);
    const isCut = others.every(
      (axis) => edge(axis, 0) <= runs[axis].first + 0.5 && runs[axis].first + 0.5 < edge(axis, 1),
    );
    return isCut
      ? [[level, ...spanned.flatMap((axis) => [0, 1].map((side) => edge(axis, side) * mesh.spacing[axis]))]]
      : [];
  });
  const header = ['level', ...spanned.flatMap((axis) => ['lower', 'upper'].map((side) => `${'xyz'[axis]}_${side}`))];
  return [header, ...rows].map((row) => `${row.join(',')}\n`).join('');
}
