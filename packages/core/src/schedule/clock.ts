import { InputError, suggest } from '../base/errors.js';
import { token } from '../base/token.js';

/** A quantity that only rises, or only falls, as a run goes on, and that schedules can name. */
export interface ClockVariable {
  readonly name: string;
  readonly direction: 1 | -1;
  value(): number;
  /** A lower bound on the time until it reaches `target`; Infinity if it never will. */
  soonest?(target: number): number;
  /** Lists of its values are met exactly, unless the schedule says otherwise. */
  readonly exactLists?: boolean;
}

export interface Clock {
  readonly cycle: number;
  readonly time: number;
  /** Seconds since this leg of the run began, as last agreed by all ranks. */
  readonly wall: number;
  /** The time, and the variables that plugins have added. */
  values(): Record<string, number>;
  /** What `time` will be after this many more cycles of `dt`, to the bit. */
  timeAfter(cycles: number, dt: number): number;
  define(variable: ClockVariable): void;
  /** Adds to `values` a number that may rise and fall, which formulas can name and schedules cannot. */
  defineNumber(name: string, value: () => number): void;
  /** For an Initial plugin whose fields belong to a later time than zero. */
  startAt(time: number): void;
}
export const Clock = token<Clock>('Clock');

/** Steps of one size are counted from an anchor, so that rounding does not pile up. */
interface ClockState {
  cycle: number;
  time: number;
  anchor: { cycle: number; time: number; dt: number };
  /** Each variable's value at the start of the run. */
  origins: Record<string, number>;
}

export class RunClock implements Clock {
  cycle = 0;
  time = 0;
  wall = 0;
  origins: Record<string, number> = {};
  private anchor = { cycle: 0, time: 0, dt: 0 };
  private readonly added: ClockVariable[] = [];
  private readonly numbers = new Map<string, () => number>();
  private readonly own: ClockVariable[] = (['cycle', 'time', 'wall'] as const).map((name) => ({
    name,
    direction: 1,
    value: () => this[name],
  }));

  get variables(): ClockVariable[] {
    return [...this.own, ...this.added];
  }

  variable(name: string): ClockVariable {
    const found = this.variables.find((variable) => variable.name === name);
    if (!found)
      throw new InputError(
        `This run's clock has no "${name}". ${suggest(
          name,
          this.variables.map((variable) => variable.name),
        )}`,
      );
    return found;
  }

  values(): Record<string, number> {
    const values: Record<string, number> = { time: this.time };
    for (const variable of this.added) values[variable.name] = variable.value();
    for (const [name, value] of this.numbers) values[name] = value();
    return values;
  }

  define(variable: ClockVariable): void {
    if (variable.name === 'land' || this.variables.some(({ name }) => name === variable.name)) {
      throw new InputError(`The clock variable "${variable.name}" exists already.`);
    }
    this.added.push(variable);
  }

  defineNumber(name: string, value: () => number): void {
    this.numbers.set(name, value);
  }

  startAt(time: number): void {
    if (this.cycle > 0) throw new Error('The clock can be set only before the first step.');
    this.time = time;
  }

  /** Notes where each variable starts, unless a checkpoint has said so. */
  markOrigins(): void {
    this.origins = { ...this.values(), cycle: 0, wall: 0, ...this.origins };
  }

  /** Fifteen digits turn 3 × 0.1 into 0.3. */
  timeAfter(cycles: number, dt: number): number {
    if (cycles === 0) return this.time;
    const anchor = dt === this.anchor.dt ? this.anchor : this;
    return Number((anchor.time + (this.cycle - anchor.cycle + cycles) * dt).toPrecision(15));
  }

  advance(cycles: number, dt: number, landingTime?: number): void {
    if (dt !== this.anchor.dt) this.anchor = { cycle: this.cycle, time: this.time, dt };
    this.time = landingTime ?? this.timeAfter(cycles, dt);
    this.cycle += cycles;
    if (landingTime !== undefined) this.anchor = { cycle: this.cycle, time: this.time, dt: 0 };
  }

  save(): ClockState {
    return { cycle: this.cycle, time: this.time, anchor: this.anchor, origins: this.origins };
  }

  restore(saved: ClockState): void {
    ({ cycle: this.cycle, time: this.time, anchor: this.anchor, origins: this.origins } = saved);
  }
}
