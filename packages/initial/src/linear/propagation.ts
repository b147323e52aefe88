import { expr, releaseArray, sharedArray } from '@viola-sim/core';
import type { Threads } from '@viola-sim/core';
import type { HomogeneousSolver, Model } from '@viola-sim/model/public';
import { hessianOf } from './hessian.js';
import { applyTask, evolveTask, listSquaresTask, RECORD_HEAD } from './propagator-task.js';
import type { Dispersion, Propagators } from './propagator-task.js';

type Values = Readonly<HomogeneousSolver['values']>;
type Coefficients = Parameters<NonNullable<HomogeneousSolver['onKick']>>[0];

const RECORDS_PER_BATCH = 2048;

function distinctSquares(dispersion: Dispersion, threads: Threads): Float64Array {
  const { modes } = dispersion;
  const count = modes.waveNumbers.reduce((total, { length }) => total * length, 1);
  const all = sharedArray(count, 64);
  threads.run(listSquaresTask, { ...dispersion, squares: all }, modes.slices);
  all.sort();
  let kept = 0;
  for (let index = 0; index < count; index++) if (kept === 0 || all[index] !== all[kept - 1]) all[kept++] = all[index];
  const distinct = sharedArray(kept, 64);
  distinct.set(all.subarray(0, kept));
  releaseArray(all);
  return distinct;
}

/** The linear evolution of this rank's modes: the lattice's sub-steps, linearised about a homogeneous solution. */
export class Propagation {
  private readonly dispersion: Dispersion;
  private readonly threads: Threads;
  private readonly propagators: Propagators;
  private readonly hessian: readonly ((values: Values) => number)[];
  private readonly records: Float64Array;
  private readonly mixes: Uint8Array;
  private waiting = 0;

  constructor(model: Model, dispersion: Dispersion, threads: Threads) {
    const fields = model.fields.length;
    const squares = distinctSquares(dispersion, threads);
    const entries = sharedArray(4 * fields ** 2 * squares.length, 64);
    for (let row = 0; row < 2 * fields; row++) {
      const diagonal = (2 * fields + 1) * row * squares.length;
      entries.fill(1, diagonal, diagonal + squares.length);
    }
    this.dispersion = dispersion;
    this.threads = threads;
    this.propagators = { fields, squares, entries };
    this.hessian = hessianOf(model).flatMap((row) => row.map((formula) => expr.evaluator(formula)));
    this.records = sharedArray(RECORDS_PER_BATCH * (RECORD_HEAD + fields ** 2), 64);
    this.mixes = Uint8Array.from(this.hessian, (_, pair) => Number(pair % (fields + 1) === 0));
  }

  /** On this rank. */
  get largestSquare(): number {
    return this.propagators.squares.at(-1) ?? 0;
  }

  /** Adds a sub-step, whose kick sees these homogeneous values. */
  record({ drift, gradientKick, potentialKick }: Coefficients, values: Values): void {
    const { records, hessian, mixes } = this;
    const at = this.waiting++ * (RECORD_HEAD + hessian.length);
    records[at] = drift;
    records[at + 1] = gradientKick;
    for (let pair = 0; pair < hessian.length; pair++) {
      records[at + RECORD_HEAD + pair] = potentialKick * hessian[pair](values);
      if (records[at + RECORD_HEAD + pair] !== 0) mixes[pair] = 1;
    }
    if (this.waiting === RECORDS_PER_BATCH) this.catchUp();
  }

  /** Evolves the spectra of the fields, followed by those of their momenta. It can be called once. */
  apply(spectra: readonly Float64Array[]): void {
    const { dispersion, propagators } = this;
    this.catchUp();
    this.threads.run(applyTask, { ...dispersion, ...propagators, spectra }, dispersion.modes.slices);
    releaseArray(propagators.entries);
  }

  private catchUp(): void {
    const { propagators, records, mixes } = this;
    const { fields } = propagators;
    // Two fields that both mix with a third mix with each other.
    for (let via = 0; via < fields; via++) {
      for (let pair = 0; pair < mixes.length; pair++)
        mixes[pair] |= mixes[pair - (pair % fields) + via] & mixes[fields * via + (pair % fields)];
    }
    const job = this.threads.prepare(evolveTask, { ...propagators, records, mixes });
    job.run(propagators.squares.length, this.waiting);
    job.dispose();
    this.waiting = 0;
  }
}
