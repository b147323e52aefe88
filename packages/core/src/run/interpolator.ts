import { isMap } from '../config/tree.js';
import type { FieldStore } from '../mesh/field-store.js';
import { releaseArray, sharedArray } from '../parallel/memory.js';
import type { RealArray } from '../parallel/memory.js';
import type { Threads } from '../parallel/threads.js';
import type { ClockVariable, RunClock } from '../schedule/clock.js';
import type { SavedState, StateStore } from '../storage/state.js';
import type { TreeMemory } from '../tree/memory.js';
import { blendTask } from './blend-task.js';
import type { Core } from './core-services.js';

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
  private readonly tree: TreeMemory | undefined;
  private readonly before: Snapshot = { time: 0, state: {}, arrays: [] };
  private readonly after: Snapshot = { time: 0, state: {}, arrays: [] };

  constructor({
    fields,
    state,
    clock,
    threads,
    refined,
  }: Pick<Core, 'fields' | 'state' | 'clock' | 'threads' | 'refined'>) {
    this.fields = fields;
    this.state = state;
    this.clock = clock;
    this.threads = threads;
    this.tree = refined?.memory;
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
    // Slots that a tree has taken since the step began hold no leaves.
    const arrays = fields.names.map((name, index) => this.valuesOf(name).subarray(0, before.arrays[index].length));
    const markChanged = (): void => (this.tree ? this.tree.changed(fields.names) : fields.modified(fields.names));
    markChanged();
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
      arrays.forEach((target, index) => target.set(after.arrays[index].subarray(0, target.length)));
      markChanged();
      this.putBackClock();
    }
  }

  dispose(): void {
    for (const array of [...this.before.arrays, ...this.after.arrays]) releaseArray(array);
  }

  private valuesOf(name: string): RealArray {
    const pools = this.tree?.pools;
    return pools ? pools.of(name).subarray(0, pools.used * pools.sites) : this.fields.array(name).data;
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
    if (this.tree) this.tree.take(fields.names);
    else await fields.fetch(fields.names);
    snapshot.time = this.clock.time;
    snapshot.state = this.state.capture((piece) => piece.continuous === true);
    fields.names.forEach((name, index) => {
      const [data, precision] = [this.valuesOf(name), fields.precisionOf(name)];
      // A run may have widened the field since, or its tree may have grown.
      if (snapshot.arrays[index]?.byteLength < data.byteLength) {
        releaseArray(snapshot.arrays[index]);
        snapshot.arrays[index] = sharedArray(data.length, precision);
      }
      (snapshot.arrays[index] ??= sharedArray(data.length, precision)).set(data);
    });
  }
}
