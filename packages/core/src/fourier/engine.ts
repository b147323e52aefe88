/** Unnormalised transforms of the lines of one thread's work arrays. Complex numbers are interleaved. */
export interface LineTransforms {
  /** Between `real`, of [rows][columns], and the half spectra of its rows in `plane`; then along the columns of `plane`. */
  planeForward(): void;
  planeInverse(): void;
  /** Along the first index of `slice`, of [planes][width], in place. */
  sliceForward(): void;
  sliceInverse(): void;
}

export interface Shape {
  readonly planes: number;
  readonly rows: number;
  readonly columns: number;
  /** ⌊columns/2⌋ + 1. */
  readonly halfColumns: number;
  /** Complex numbers per plane in one slice. */
  readonly width: number;
}

export interface WorkArrays {
  readonly real: Float64Array;
  readonly plane: Float64Array;
  readonly slice: Float64Array;
}
