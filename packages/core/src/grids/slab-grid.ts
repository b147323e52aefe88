import { triple } from '@viola-sim/kernels/formula/expr';
import type { Triple } from '@viola-sim/kernels/formula/expr';
import type { KernelProgram } from '@viola-sim/kernels/program/program';
import type { Log } from '../base/log.js';
import { Backends } from '../engine/backends.js';
import { Engine } from '../engine/engine.js';
import type { TreeKernelServices } from '../engine/tree-kernel.js';
import { FieldStore } from '../mesh/field-store.js';
import type { WorkField } from '../mesh/fields.js';
import { GhostZones } from '../mesh/ghosts.js';
import { product, resized } from '../mesh/mesh.js';
import type { Mesh } from '../mesh/mesh.js';
import { reductionOn } from '../mesh/reduction.js';
import { singleProcess } from '../parallel/communicator.js';
import { ThreadPool } from '../parallel/threads.js';
import type { Grid, GridSweep } from './grid.js';
import { transferBetween } from './transfer.js';

export interface GridServices extends Omit<TreeKernelServices, 'reduction'> {
  readonly engine: Engine;
  readonly log: Log;
}

/** A lattice of up to this many sites is whole on each rank, and swept by one thread with no C to compile. */
const FEW_SITES = 4096;

/** Halves the axes of the finest spacing, so that the cells come ever closer to cubes. */
function halved({ size, spacing, axes }: Mesh): Triple {
  const finest = Math.min(...axes.flatMap((axis) => (size[axis] > 1 ? spacing[axis] : [])));
  return triple((axis) => (spacing[axis] < Math.SQRT2 * finest ? Math.ceil(size[axis] / 2) : size[axis]));
}

/** The run's services for a lattice of another size, with fields of its own, on the host. */
function servicesFor(size: Triple, run: GridServices): GridServices {
  const isSmall = product(size) <= FEW_SITES;
  const isWhole = isSmall || size[run.mesh.dimensions - 1] < run.communicator.size;
  const communicator = isWhole ? singleProcess : run.communicator;
  const mesh = resized(run.mesh, size, communicator);
  const [fields, ghosts] = [new FieldStore(mesh), new GhostZones(mesh, communicator, run.timing)];
  for (const name of run.fields.names) fields.declare({ name, ghosts: run.fields.declaration(name).ghosts });
  fields.complete();
  ghosts.walls.push(...run.ghosts.walls);
  const backends = Backends.onHost(isSmall ? undefined : run.backends.compiler, run.log);
  const services = {
    ...run,
    mesh,
    fields,
    ghosts,
    communicator,
    backends,
    threads: isSmall ? new ThreadPool(1, 1) : run.threads,
  };
  const reduction = reductionOn(services);
  const engine = new Engine({ ...services, reduction: () => reduction }, run.log, () => {
    throw new Error('A program on a coarser grid takes trees, and no text.');
  });
  return { ...services, engine };
}

/** A uniform lattice: the mesh's own, or a coarser one. */
export class SlabGrid implements Grid {
  readonly size: Triple;
  readonly spacing: Triple;
  /** Absent where that would have one site. */
  readonly next: SlabGrid | undefined;
  readonly services: GridServices;
  private readonly run: GridServices;
  private readonly names = new Map<string, string>();
  private readonly transfers = new Map<string, () => void>();

  constructor(run: GridServices, size?: Triple) {
    this.run = run;
    this.services = size ? servicesFor(size, run) : run;
    ({ size: this.size, spacing: this.spacing } = this.services.mesh);
    const coarser = halved(this.services.mesh);
    this.next = product(coarser) > 1 ? new SlabGrid(run, coarser) : undefined;
  }

  field(purpose: string, options?: WorkField): string {
    if (!this.names.has(purpose)) this.names.set(purpose, this.services.engine.workField(options));
    return this.names.get(purpose) as string;
  }

  compile(program: KernelProgram): GridSweep {
    const kernel = this.services.engine.compile(program);
    return (parameters) => kernel.sweep(parameters);
  }

  average(fine: string, coarse: string): Promise<void> {
    return this.carry(this, fine, this.next as SlabGrid, coarse);
  }

  spread(fine: string, coarse: string): Promise<void> {
    return this.carry(this.next as SlabGrid, coarse, this, fine);
  }

  private async carry(
    { services: from }: SlabGrid,
    source: string,
    { services: to }: SlabGrid,
    target: string,
  ): Promise<void> {
    await from.fields.fetch([source]);
    to.fields.replaced(target);
    const key = JSON.stringify([from === this.services, source, target]);
    const transfer =
      this.transfers.get(key) ??
      transferBetween(
        { array: from.fields.array(source), mesh: from.mesh },
        { array: to.fields.array(target), mesh: to.mesh },
        this.run.communicator,
        this.services.threads,
      );
    this.transfers.set(key, transfer);
    transfer();
  }
}
