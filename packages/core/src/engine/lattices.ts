import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import { InputError } from '../base/errors.js';
import { Log } from '../base/log.js';
import { Timing } from '../base/timing.js';
import { defineService, token } from '../base/token.js';
import type { ServiceDefinition } from '../base/token.js';
import { HostCompiler } from '../cpu/c-compiler.js';
import { Fourier, Transformer } from '../fourier/fourier.js';
import { allocateFieldArray } from '../mesh/field-array.js';
import { Fields } from '../mesh/fields.js';
import { Mesh, resized } from '../mesh/mesh.js';
import { Communicator } from '../parallel/communicator.js';
import { releaseArray } from '../parallel/memory.js';
import { Threads } from '../parallel/threads.js';
import { copyLevel } from '../tree/level-copy.js';
import type { TreeMemory } from '../tree/memory.js';
import { Formulas } from './formulas.js';

/** One level of a refined mesh as a uniform lattice over the whole box, restricted or prolonged from the leaves. */
export interface Lattice extends Pick<Formulas, 'withValues'> {
  readonly level: number;
  /** Its `block` is what the arrays of this rank hold. */
  readonly mesh: Mesh;
  readonly fourier: Fourier;
  /** The bytes that `withValues` takes for a copy. */
  readonly copyBytes: number;
  /** The same, for one who reads only the sites from `lower` up to `upper`, and takes no transform. */
  within(lower: Triple, upper: Triple): Lattice;
}

export interface Lattices {
  /** Level 0 is the mesh's own lattice. A level that the mesh cannot have is an InputError. */
  at(level: number): Lattice;
}
export const Lattices = token<Lattices>('Lattices');

const SERVICES = {
  mesh: Mesh,
  fields: Fields,
  formulas: Formulas,
  fourier: Fourier,
  threads: Threads,
  communicator: Communicator,
  log: Log,
  timing: Timing,
  compiler: HostCompiler,
};

export function latticesService(tree: () => TreeMemory): ServiceDefinition {
  return defineService({
    token: Lattices,
    inject: SERVICES,
    create(services) {
      const { mesh: root, fields, formulas, communicator } = services;
      const own: Lattice = {
        level: 0,
        mesh: root,
        fourier: services.fourier,
        copyBytes: 0,
        withValues: (name, use) => formulas.withValues(name, use),
        within: () => own,
      };
      const known = [own];

      const latticeOn = (level: number, mesh: Mesh, fourier: () => Fourier): Lattice => ({
        level,
        mesh,
        get fourier() {
          return fourier();
        },
        copyBytes: mesh.block.size.reduce((bytes, sites) => bytes * sites, 8),
        withValues: (name, use) =>
          formulas.withField(name, async (stored) => {
            const array = allocateFieldArray({ ...mesh, size: mesh.block.size }, fields.precisionOf(stored), 0);
            try {
              copyLevel(tree(), stored, level, array, mesh.block.origin);
              return await use(array);
            } finally {
              releaseArray(array.data);
            }
          }),
        within(lower, upper) {
          const { block } = mesh;
          const origin = triple((axis) => Math.max(lower[axis], block.origin[axis]));
          const size = triple((axis) =>
            Math.max(0, Math.min(upper[axis], block.origin[axis] + block.size[axis]) - origin[axis]),
          );
          return latticeOn(level, { ...mesh, block: { ...block, origin, size } }, fourier);
        },
      });

      return {
        at(level) {
          const levels = root.refinement?.levels ?? 0;
          if (level > levels)
            throw new InputError(
              levels === 0
                ? 'This mesh is not refined, so it has only level 0.'
                : `This mesh has the levels 0 to ${levels}.`,
            );
          if (known[level]) return known[level];
          const mesh = resized(
            root,
            triple((axis) => root.size[axis] * 2 ** level),
            communicator,
          );
          let fourier: Fourier | undefined;
          return (known[level] = latticeOn(level, mesh, () => (fourier ??= new Transformer({ ...services, mesh }))));
        },
      };
    },
  });
}
