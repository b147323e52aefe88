import { isMap } from '../config/tree.js';
import type { FieldStore } from '../mesh/fields.js';
import { releaseArray, sharedArray } from '../parallel/memory.js';
import type { RealArray } from '../parallel/memory.js';
import type { Threads } from '../parallel/threads.js';
import type { ClockVariable, RunClock } from '../schedule/clock.js';
import type { SavedState, StateStore } from '../storage/state.js';
import { blendTask } from './blend-task.js';

interface Snapshot {
  time: number;
  state: SavedState;
  arrays: RealArray[];
}

function blend(before: unknown, after: unknown, share: number): unknown {
  if (typeof before === 'number' && typeof after === 'number') return before + share * (after - before);
  if (Array.isArray(before) && Array.isArray(after))
    return after.map((item, index) => blend(before[index], item, share));
  if (isMap(before) && isMap(after))
    return Object.fromEntries(Object.keys(after).map((key) => [key, blend(before[key], after[key], share)]));
  return after;
}

/** Shows outputs an instant between two steps, by linear interpolation, and then puts every bit back. */
export class Interpolator {
  private readonly fields: FieldStore;
  private readonly state: StateStore;
  private readonly clock: RunClock;
  private readonly threads: Threads;
  private readonly before: Snapshot = { time: 0, state: {}, arrays: [] };
  private readonly after: Snapshot = { time: 0, state: {}, arrays: [] };

  constructor({
    fields,
    state,
    clock,
    threads,
  }: {
    fields: FieldStore;
    state: StateStore;
    clock: RunClock;
    threads: Threads;
  }) {
    this.fields = fields;
    this.state = state;
    this.clock = clock;
    this.threads = threads;
  }

  rememberStart(): Promise<void> {
    return this.take(this.before);
  }

  rememberEnd(): Promise<void> {
    return this.take(this.after);
  }

  /** The share of the step at which `variable` had `value`, by bisection. */
  shareAt(variable: ClockVariable, value: number): number {
    let [low, high] = [0, 1];
    while (high - low > 1e-15) {
      const middle = (low + high) / 2;
      this.blendClock(middle);
      if (variable.direction * (variable.value() - value) < 0) low = middle;
      else high = middle;
    }
    this.putBackClock();
    return high;
  }

  /** `time` is the instant's time where a schedule states it. */
  async visit(share: number, time: number | undefined, action: () => Promise<void>): Promise<void> {
    const { fields, before, after } = this;
    const arrays = fields.names.map((name) => fields.array(name).data);
    fields.modified(fields.names);
    this.blendClock(share);
    this.clock.time = time ?? this.clock.time;
    arrays.forEach((target, index) =>
      this.threads.run(
        blendTask,
        { target, before: before.arrays[index], after: after.arrays[index], share },
        target.length,
      ),
    );
    try {
      await action();
    } finally {
      arrays.forEach((target, index) => target.set(after.arrays[index]));
      this.putBackClock();
    }
  }

  dispose(): void {
    for (const array of [...this.before.arrays, ...this.after.arrays]) releaseArray(array);
  }

  private blendClock(share: number): void {
    this.clock.time = blend(this.before.time, this.after.time, share) as number;
    this.state.restore(blend(this.before.state, this.after.state, share) as SavedState);
  }

  private putBackClock(): void {
    this.clock.time = this.after.time;
    this.state.restore(this.after.state);
  }

  private async take(snapshot: Snapshot): Promise<void> {
    const { fields } = this;
    await fields.fetch(fields.names);
    snapshot.time = this.clock.time;
    snapshot.state = this.state.capture((piece) => piece.continuous === true);
    fields.names.forEach((name, index) => {
      const { data, precision } = fields.array(name);
      // A run may have widened the field since.
      if (snapshot.arrays[index]?.byteLength < data.byteLength) {
        releaseArray(snapshot.arrays[index]);
        snapshot.arrays[index] = sharedArray(data.length, precision);
      }
      (snapshot.arrays[index] ??= sharedArray(data.length, precision)).set(data);
    });
  }
}
