import { atKey, InputError } from '../base/errors.js';
import type { Crossing } from '../plugin/contracts.js';
import type { Landing, Range, Schedule, ScheduleEntry } from '../plugin/schedule.js';
import type { ClockVariable, RunClock } from './clock.js';

export interface Target {
  readonly value: number;
  readonly land: Landing;
  readonly place?: number;
  readonly name?: string;
}

const ROUNDING = 1e-12;
/** The most values in one step that are met one by one, exactly or by interpolation. */
export const MOST_IN_A_STEP = 10_000;
/** A shorter interval is due in every cycle just the same, and its values could not be counted. */
const SHORTEST_INTERVAL = 1e-200;

/** The values of one clock variable at which something is due, in the order that the run meets them. */
export class Series {
  readonly schedule: string;
  readonly variable: ClockVariable;
  /** The first value not yet reached. */
  next: Target | undefined;
  private readonly targetAt: (index: number) => Target | undefined;
  private readonly origin: number;
  private index = 0;

  constructor(
    schedule: string,
    variable: ClockVariable,
    origin: number,
    targetAt: (index: number) => Target | undefined,
  ) {
    this.schedule = schedule;
    this.variable = variable;
    this.origin = origin;
    this.targetAt = targetAt;
    this.next = targetAt(0);
  }

  /** Negative before the target, zero at it within rounding, positive past it. */
  compare(value: number, target: number): number {
    const gap = this.variable.direction * (value - target);
    return Math.abs(gap) <= ROUNDING * Math.abs(target === 0 ? this.origin : target) ? 0 : gap;
  }

  get isDue(): boolean {
    return this.next !== undefined && this.compare(this.variable.value(), this.next.value) >= 0;
  }

  /** Moves past the next value alone. */
  take(): Crossing {
    const { value, place, name } = this.next as Target;
    this.next = this.targetAt(++this.index);
    return { schedule: this.schedule, variable: this.variable.name, value, place, name };
  }

  /** Moves past every value reached. Each one from a list is returned, but only the last of a range. */
  takeDue(): Crossing[] {
    const crossings: Crossing[] = [];
    while (this.isDue) {
      const isRange = this.next?.place === undefined;
      if (isRange) this.skip(Math.max(0, this.countUpTo(this.variable.value()) - 1));
      crossings.push(this.take());
      if (isRange && this.isDue) this.passPresent();
    }
    return crossings;
  }

  /** Moves past the values that lie before the variable's present one, and returns how many there were. */
  skipEarlier(): number {
    const count = this.countUpTo(this.variable.value(), true);
    this.skip(count);
    return count;
  }

  /** How many of the values still to come lie no further than `value`. */
  countUpTo(value: number, strictly = false): number {
    const isWithin = (count: number): boolean => {
      const target = this.targetAt(this.index + count - 1);
      const side = target ? this.compare(value, target.value) : -1;
      return strictly ? side > 0 : side >= 0;
    };
    let [count, stride] = [0, 1];
    while (stride < 2 ** 1000 && isWithin(stride)) stride *= 2;
    for (; stride >= 1; stride /= 2) if (isWithin(count + stride)) count += stride;
    return count;
  }

  /** The value that comes `count` places after the next one. */
  ahead(count: number): number | undefined {
    return this.targetAt(this.index + count)?.value;
  }

  /** Beyond 2⁵³ values, adding one to the index no longer moves it. The range is then due whenever its variable moves. */
  private passPresent(): void {
    const { variable } = this;
    const now = variable.value();
    const later = this.targetAt(this.index * (1 + ROUNDING));
    const gap = 4 * ROUNDING * Math.abs(now || this.origin || SHORTEST_INTERVAL);
    this.next = later && { ...later, value: now + variable.direction * gap };
  }

  private skip(count: number): void {
    this.next = this.targetAt((this.index += count));
  }
}

/** Moves each of them past the values that it has reached. */
export function takeDue(all: readonly Series[]): Crossing[] {
  return all.flatMap((series) => series.takeDue());
}

function rangeValues(
  { every, factor, count, ...range }: Range,
  variable: ClockVariable,
  origin: number,
  stop: number | undefined,
): (index: number) => number | undefined {
  const { direction, name } = variable;
  const { from = origin, until = count ? stop : undefined } = range;
  if (range.from !== undefined && until !== undefined && direction * (until - from) < 0) {
    throw new InputError(`${name} ${direction > 0 ? 'rises' : 'falls'}, so it never goes from ${from} to ${until}.`);
  }
  if (count) {
    if (until === undefined) throw new InputError(`"count" needs "until", or a stop on ${name}.`, { key: ['count'] });
    return (index) =>
      index >= count ? undefined : index === count - 1 ? until : from + ((until - from) * index) / (count - 1);
  }
  if (factor && from <= 0)
    throw new InputError(`"factor" needs a "from" above zero; ${name} starts at ${from}.`, { key: ['factor'] });
  return (index) => {
    const value = factor
      ? from * Math.max(factor, 1 / factor) ** (direction * index)
      : from + direction * index * Math.max(every as number, SHORTEST_INTERVAL);
    const isBeyond = until !== undefined && direction * (value - until) > ROUNDING * Math.abs(until);
    return isBeyond || !Number.isFinite(value) ? undefined : Number(value.toPrecision(15));
  };
}

export interface SeriesOptions {
  /** The option that holds the schedule. */
  readonly key: string;
  readonly landing?: Landing;
  /** Where the run stops, by variable. */
  readonly stops?: ReadonlyMap<string, number>;
  readonly canInterpolate?: boolean;
}

export function entriesOf(schedule: Schedule): [string, ScheduleEntry][] {
  return Object.entries(schedule).filter(
    (pair): pair is [string, ScheduleEntry] => pair[0] !== 'land' && pair[1] !== undefined,
  );
}

export function seriesOf(
  schedule: Schedule,
  clock: RunClock,
  { key, landing, stops, canInterpolate }: SeriesOptions,
): Series[] {
  return entriesOf(schedule).map(([name, entry]) =>
    atKey([name], () => {
      const variable = clock.variable(name);
      const origin = clock.origins[name];
      const isCounted = name === 'cycle' || name === 'wall';
      const landingOf = (own: Landing | undefined, usual: Landing): Landing => {
        const land = own ?? (isCounted ? 'after' : ((schedule.land as Landing | undefined) ?? landing ?? usual));
        if (isCounted && land !== 'after') throw new InputError(`A value of ${name} can be met only by "after".`);
        if (land === 'interpolate' && !canInterpolate) throw new InputError('Only outputs can land by "interpolate".');
        return land;
      };
      if (typeof entry === 'object' && !Array.isArray(entry)) {
        const valueAt = rangeValues(entry, variable, origin, stops?.get(name));
        const land = landingOf(entry.land, 'after');
        return new Series(key, variable, origin, (index) => {
          const value = valueAt(index);
          return value === undefined ? undefined : { value, land };
        });
      }
      const targets = [entry]
        .flat()
        .map((item) => (typeof item === 'number' ? { at: item } : item))
        .map((item, place) => ({
          value: item.at,
          name: item.name,
          place,
          land: landingOf(item.land, variable.exactLists ? 'exact' : 'after'),
        }))
        .toSorted((a, b) => variable.direction * (a.value - b.value));
      return new Series(key, variable, origin, (index) => targets[index]);
    }),
  );
}
