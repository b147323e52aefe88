import { expr } from '@viola-sim/core';
import type { KernelProgram } from '@viola-sim/core';
import { lowerKernel } from '@viola-sim/core/toolkit';
import type { Values } from '@viola-sim/core/toolkit';
import { packWide, unpackWide, WIDE_BYTES } from '@viola-sim/kernels/emit/wgsl/numbers';
import { ALL_WIDE } from '@viola-sim/kernels/emit/wgsl/stage';
import { Sweep } from './sweep.js';
import type { DeviceLattice } from './sweep.js';

/** As many of a program's means as one sweep can take. */
interface Part {
  readonly sweep: Sweep;
  readonly count: number;
  readonly uniforms: GPUBuffer;
  readonly formulas: readonly ((parameters: Values) => number)[];
}

/** Takes lattice means on the device, in wide numbers: a⁻⁶ or a tiny field's fourth power would leave 32 bits' range. */
export class Meter {
  private readonly lattice: DeviceLattice;
  private compiled = new WeakMap<KernelProgram, readonly Part[] | null>();

  constructor(lattice: DeviceLattice) {
    this.lattice = lattice;
  }

  /** Call when the fields' shifts have changed. */
  forget(): void {
    this.compiled = new WeakMap();
  }

  /** Undefined for a program that reads further than the slabs' halos. */
  async measure(program: KernelProgram, parameters: Values): Promise<Float64Array | undefined> {
    const { fields, sums } = this.lattice;
    const { device, layout } = fields;
    if (!this.compiled.has(program)) this.compiled.set(program, this.compile(program));
    const parts = this.compiled.get(program);
    if (!parts) return undefined;
    const totals: number[] = [];
    for (const { sweep, count, uniforms, formulas } of parts) {
      if (formulas.length > 0) device.write(uniforms, WIDE_BYTES, packWide(formulas.map((value) => value(parameters))));
      await sweep.run();
      totals.push(...unpackWide(await device.read({ buffer: sums.totals, offset: 0, bytes: count * WIDE_BYTES })));
    }
    return Float64Array.from(totals, (total) => total / layout.mesh.sites);
  }

  private compile({ means = [] }: KernelProgram): Part[] | null {
    const { fields, sums } = this.lattice;
    const { device, layout } = fields;
    const { reach } = lowerKernel({ means }, 64);
    if (layout.halo > 0 && reach.some((steps) => layout.stepsOf(steps).plane > layout.halo)) return null;
    return Array.from({ length: Math.ceil(means.length / sums.width) }, (_, index) => {
      const kernel = lowerKernel({ means: means.slice(index * sums.width, (index + 1) * sums.width) }, 64);
      const uniforms = device.allocate((1 + kernel.uniforms.length) * WIDE_BYTES, 'uniform');
      return {
        sweep: new Sweep(this.lattice, { kernel, arithmetic: ALL_WIDE, firstUniform: 0 }, uniforms),
        count: kernel.main.sums.length,
        uniforms,
        formulas: kernel.uniforms.map((formula) => expr.evaluator(formula)),
      };
    });
  }
}
