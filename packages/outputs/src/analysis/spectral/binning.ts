// Worker threads import this file, so it must stay free of heavy imports.
import type { Modes, Share, Tap } from '@viola-sim/core';
import { effectiveMomentumLine } from '@viola-sim/model/dispersion';

/** How modes are sorted into shells. Shell 0 holds k = 0 alone. */
export interface Shells {
  /** By the nearest multiple of Δk to |k| or to k_eff; or, as LATTICEEASY does, by the multiple below |k|. */
  readonly rule: 'continuum' | 'effective' | 'lower-edge';
  /** Δk. */
  readonly spacing: number;
  readonly count: number;
  /** The stencil that defines k_eff. */
  readonly taps: readonly Tap[];
}

/** What every task that sums over shells is given. */
export interface ShellArguments {
  readonly modes: Modes;
  readonly shells: Shells;
  /** [slice − firstSlice][shell][column], zeroed. Each shell's first two columns are its modes and their Σk. */
  readonly rows: Float64Array;
  readonly columns: number;
  readonly firstSlice: number;
}

/** Neighbouring slices' lines follow each other in memory, so taking them in turn reads it in long runs. */
const SLICES_AT_ONCE = 16;

/**
 * A line of modes within a slice, together with its mirror image at −k_z, which has the same wavenumbers and so halves
 * the work. Loops over its arrays call nothing, and allocate nothing.
 */
export class ShellLine {
  /** By place in the line: where in `rows` its shell's further columns begin, and how many modes it stands for. */
  readonly places: Int32Array;
  readonly weights: Float64Array;
  /** k², and k_eff² where it is asked for. */
  readonly own: Float64Array;
  readonly effective: Float64Array;
  /** From one mode to the next in a spectrum. */
  readonly step: number;
  slice = 0;
  private readonly args: ShellArguments;
  /** By axis, in units of Δk², so that they are whole numbers in a cubic box. */
  private readonly squares: Float64Array[];
  private readonly fillEffective: ReturnType<typeof effectiveMomentumLine> | undefined;

  constructor(args: ShellArguments, needsEffective = false) {
    const { modes, shells } = args;
    const { length } = modes.waveNumbers[1 - modes.sliceAxis];
    this.args = args;
    this.places = new Int32Array(length);
    this.weights = modes.sliceAxis === 0 ? new Float64Array(length) : Float64Array.from(modes.weights);
    this.own = new Float64Array(length);
    this.effective = new Float64Array(length);
    this.step = 2 * modes.stride[1 - modes.sliceAxis];
    this.squares = modes.waveNumbers.map((numbers, axis) =>
      Float64Array.from(numbers, (n) => (n * (modes.fundamental[axis] / shells.spacing)) ** 2),
    );
    if (needsEffective || shells.rule === 'effective') this.fillEffective = effectiveMomentumLine(shells.taps, modes);
  }

  /** Where the line at `iz` starts in a spectrum. */
  start(iz: number): number {
    const { stride, sliceAxis } = this.args.modes;
    return 2 * (this.slice * stride[sliceAxis] + iz * stride[2]);
  }

  /** Counts each line of a share's slices into its shells, and then visits it with its one or two values of iz. */
  walk({ begin, end }: Share, visit: (images: readonly number[]) => void): void {
    const { modes, firstSlice } = this.args;
    const nz = modes.size[2];
    for (let first = begin; first < end; first += SLICES_AT_ONCE) {
      for (let iz = 0; 2 * iz <= nz; iz++) {
        const images = iz === 0 || 2 * iz === nz ? [iz] : [iz, nz - iz];
        for (let row = first; row < Math.min(end, first + SLICES_AT_ONCE); row++) {
          this.slice = firstSlice + row;
          if (modes.sliceAxis === 0) this.weights.fill(modes.weights[this.slice]);
          this.fillEffective?.(this.effective, this.slice, iz);
          this.count(row, iz, images.length);
          visit(images);
        }
      }
    }
  }

  private count(row: number, iz: number, copies: number): void {
    const { places, weights, own, effective, squares } = this;
    const { modes, shells, rows, columns } = this.args;
    const { rule, spacing } = shells;
    const along = squares[1 - modes.sliceAxis];
    const across = squares[modes.sliceAxis][this.slice] + squares[2][iz];
    const isEffective = rule === 'effective';
    const rounding = rule === 'lower-edge' ? 0 : 0.5;
    const first = row * shells.count * columns;
    for (let index = 0; index < along.length; index++) {
      const square = across + along[index];
      const radius = isEffective ? Math.sqrt(Math.abs(effective[index])) / spacing : Math.sqrt(square);
      const at = first + columns * (square === 0 ? 0 : Math.max(1, (radius + rounding) | 0));
      const weight = copies * weights[index];
      rows[at] += weight;
      rows[at + 1] += weight * radius * spacing;
      places[index] = at + 2;
      own[index] = square * spacing * spacing;
    }
  }
}
