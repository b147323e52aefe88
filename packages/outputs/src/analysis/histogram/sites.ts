import type { Fields, Formulas, Mesh, Sites } from '@viola-sim/core';

/** Lends `use` the values of a field or derived field on this rank's slab, or on its leaves. */
export function withSites<T>(
  name: string,
  { mesh, fields, formulas }: { mesh: Mesh; fields: Fields; formulas: Formulas },
  use: (sites: Sites) => T | Promise<T>,
): Promise<T> {
  const { refinement, dimensions } = mesh;
  if (!refinement) return formulas.withValues(name, use);
  return formulas.withField(name, (stored) => {
    const blocks = mesh.blocks();
    const arrays = blocks.map((block) => fields.array(stored, block));
    const leaves = {
      starts: Float64Array.from(arrays, ({ start }) => start),
      weights: Float64Array.from(blocks, ({ level }) => 2 ** (-dimensions * level)),
    };
    // A rank may have no leaves.
    const [any = fields.scratch()] = arrays;
    return use({ ...any, size: [refinement.block ** dimensions, 1, 1], leaves });
  });
}
