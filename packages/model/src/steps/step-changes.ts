// When `dt: auto` halves or doubles its step. All sizes are shares of the tolerance.
//
// A symplectic step keeps an energy that differs from the true one by dtⁿ times a function of the state. So a change of
// dt leaves the residual where it is, and scales only what comes after. A halving therefore waits for an instant at which
// the residual is small, and a doubling for one at which it is large, since all that follows then lies nearer to zero.

/** The residual is to stay below this. */
const CEILING = 0.95;
/**
 * Shares of the room that a step began with, at order 2. At `first` or `later` a halving begins to wait. An error that
 * swings back leaves nothing behind at a halving, so in a calm run it may take what the first step's trial has
 * `foreseen`, or `swinging` while it is steady, and a doubled step's swing may go `overshoot` beyond zero.
 */
const SHARES = { first: 0.4, later: 0.13, foreseen: 0.52, swinging: 0.75, overshoot: 0.25 };
/** A halving can wait no more once the error has grown by this factor since it began to, or has taken this share. */
const URGENT = { growth: 5, share: 0.9 };
const STEADY_GROWTH = 1.25;
const LEAST_ROOM = 0.1;
/** A sample is small or large if it lies within this share of the recent ones from their end. It is also small below this share of the peak. */
const FAVOURABLE = 0.15;
const RECENT_SAMPLES = 48;
const LONGEST_WAIT = 256;
/** The longest that a doubling is put off, in samples, after some that did not last. */
const LONGEST_WINDOW = 4096;
/** Errors come in bursts, so a doubling also needs a calm that is long beside the run so far. */
const LEAST_WINDOW_SHARE = 0.1;

/** One of the errors that are followed, since the step last changed. */
interface Course {
  /** Its size at that change. */
  base: number;
  recent: number[];
  /** Its extremes in the present window, and its largest size. */
  low: number;
  high: number;
  peak: number;
  /** The share of its room from which it has been seen to swing back. */
  forgiven: number;
}

export interface History {
  courses: Course[];
  /** The samples of the whole run, but for the dense ones. */
  age: number;
  /** The present window has so many samples, and ends at so many. */
  samples: number;
  window: number;
  /** The factor that waits for its instant, or 1; the course that it waits on; and the samples since it began to. */
  pending: number;
  leader: number;
  waited: number;
  lastFactor: number;
  /** Whether the step has yet to be halved for the residual. */
  isFirst: boolean;
}

export interface Circumstances {
  readonly order: number;
  readonly mayDouble: boolean;
  /** Whether the run has had no resonance, after which the error may rise abruptly at any time. */
  readonly isCalm: boolean;
}

const NO_EXTREMES = { low: Infinity, high: -Infinity };

export function firstHistory(): History {
  return {
    courses: [],
    age: 0,
    samples: 0,
    window: RECENT_SAMPLES,
    pending: 1,
    leader: 0,
    waited: 0,
    lastFactor: 1,
    isFirst: true,
  };
}

export function noteChange(history: History, factor: number): void {
  const isUndoing = factor < 1 && history.lastFactor > 1;
  const window = isUndoing ? Math.min(LONGEST_WINDOW, 2 * history.window) : history.window;
  const courses = history.courses.map(({ recent }): Course => {
    const base = Math.abs(recent.at(-1) ?? 0);
    return { ...NO_EXTREMES, base, recent: recent.slice(-1), peak: base, forgiven: 0 };
  });
  Object.assign(history, firstHistory(), {
    courses,
    age: history.age,
    window,
    lastFactor: factor,
    isFirst: history.isFirst && factor > 1,
  });
}

/** A margin costs fewer steps at a higher order, and the error rises more abruptly there. So its shares are smaller. */
export function atOrder(share: number, order: number): number {
  return share ** Math.sqrt(order / 2);
}

/** Once the tolerance is missed, further error has all of it. */
function roomAbove(size: number): number {
  return size < 1 ? Math.max(LEAST_ROOM, CEILING - size) : 1;
}

/** Whether it grows so slowly that sparse samples can follow it. */
function isSteady({ recent, peak }: Course): boolean {
  const earlier = recent.slice(0, RECENT_SAMPLES / 2).map(Math.abs);
  return recent.length === RECENT_SAMPLES && peak < STEADY_GROWTH * Math.max(...earlier);
}

/** The new swing goes towards zero, but for the part that the samples have missed. */
function bearsDoubling({ low, high }: Course, { order, isCalm }: Circumstances): boolean {
  const [largest, swing] = [Math.max(-low, high), 2 ** order * (high - low)];
  const later = atOrder(SHARES.later, order);
  return (
    largest < SHARES.first &&
    FAVOURABLE * swing < (later * roomAbove(largest)) / 2 &&
    swing < largest + (isCalm ? atOrder(SHARES.overshoot, order) : later)
  );
}

/** Takes a sample of each error, with its sign. Returns the factor by which the step is to change now. */
export function factorAfter(history: History, errors: readonly number[], circumstances: Circumstances): number {
  const { order, mayDouble, isCalm } = circumstances;
  const sizes = errors.map(Math.abs);
  const courses = errors.map((error, index) => {
    const course = (history.courses[index] ??= {
      ...NO_EXTREMES,
      base: 0,
      recent: [],
      peak: 0,
      forgiven: atOrder(SHARES.foreseen, order),
    });
    // While a change waits, the samples are dense, and would soon be all of one phase.
    if (history.pending === 1) course.recent = [...course.recent.slice(1 - RECENT_SAMPLES), error];
    return Object.assign(course, {
      low: Math.min(course.low, error),
      high: Math.max(course.high, error),
      peak: Math.max(course.peak, sizes[index]),
    });
  });
  const now = (factor: number): number => (courses.forEach(({ recent }, index) => recent.push(errors[index])), factor);
  history.samples++;
  if (history.pending === 1) history.age++;

  const taken = ({ base }: Course, size: number): number => (size - base) / roomAbove(base);
  const shares = courses.map((course, index) => taken(course, sizes[index]));
  const patience = ({ forgiven }: Course): number =>
    Math.max(atOrder(SHARES[history.isFirst ? 'first' : 'later'], order), isCalm ? forgiven : 0);
  if (courses.some((course, index) => shares[index] > Math.min(URGENT.share, URGENT.growth * patience(course))))
    return now(1 / 2);
  const restless = courses.findIndex((course, index) => shares[index] > patience(course));
  if (restless >= 0 && history.pending >= 1) Object.assign(history, { pending: 1 / 2, leader: restless, waited: 0 });
  if (history.pending !== 1) {
    const [course, size] = [courses[history.leader], sizes[history.leader]];
    const rank = course.recent.filter((each) => Math.abs(each) < size).length / course.recent.length;
    const isFavourable =
      history.pending < 1 ? rank <= FAVOURABLE || size < FAVOURABLE * course.peak : rank >= 1 - FAVOURABLE;
    if (!isFavourable && ++history.waited <= LONGEST_WAIT) return 1;
    const [peak, most] = [taken(course, course.peak), atOrder(SHARES.swinging, order)];
    const hasSwungBack = shares[history.leader] < atOrder(SHARES.later, order) && peak < most;
    if (history.pending > 1 || !isCalm || !hasSwungBack || !isSteady(course)) return now(history.pending);
    course.forgiven = Math.min(1.05 * peak, most);
    history.pending = 1;
  }
  if (history.samples < Math.max(history.window, LEAST_WINDOW_SHARE * history.age)) return 1;
  const swings = courses.map(({ low, high }) => high - low);
  const fits = mayDouble && courses.every((course) => bearsDoubling(course, circumstances));
  Object.assign(history, { samples: 0, pending: fits ? 2 : 1, leader: swings.indexOf(Math.max(...swings)), waited: 0 });
  for (const course of courses) Object.assign(course, NO_EXTREMES);
  return 1;
}
