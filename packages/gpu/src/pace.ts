const BATCH_SECONDS = 0.4;
/** A batch may take up to a second, if it then holds this many cycles for its one readback. */
const WANTED_CYCLES = 32;
const LONGEST_SECONDS = 1;
/** Until a batch has been timed, the device counts as a slow software adapter. */
const SLOWEST_UPDATES_PER_SECOND = 1e6;

/** Sizes batches by the wall clock, so that control files and signals are seen within about a second. */
export class Pace {
  private secondsPerSweep: number;

  constructor(updatesPerSweep: number) {
    this.secondsPerSweep = updatesPerSweep / SLOWEST_UPDATES_PER_SECOND;
  }

  /** For cycles of so many sweeps. */
  cyclesOf(sweeps: number): number {
    const within = (seconds: number): number => Math.floor(seconds / (sweeps * this.secondsPerSweep));
    return Math.max(1, within(BATCH_SECONDS), Math.min(WANTED_CYCLES, within(LONGEST_SECONDS)));
  }

  async time<T>(sweeps: number, batch: () => Promise<T>): Promise<T> {
    const began = performance.now();
    const result = await batch();
    this.secondsPerSweep = (performance.now() - began) / 1000 / sweeps;
    return result;
  }
}
