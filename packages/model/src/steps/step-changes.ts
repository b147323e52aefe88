// When `dt: auto` halves or doubles its step. All sizes are shares of the tolerance.
//
// A symplectic step keeps an energy that differs from the true one by dtⁿ times a function of the state. So a change of
// dt leaves the residual where it is, and scales only what comes after. A halving therefore waits for an instant at which
// the residual is small, and a doubling for one at which it is large, since all that follows then lies nearer to zero.

/** The residual is to stay below this. */
const CEILING = 0.95;
/** Of the room that a step began with: the shares at which a halving begins to wait, and at which it can wait no more. */
const PATIENT = { first: 0.4, later: 0.13 };
const URGENT = 0.9;
/** An error that swings back leaves nothing behind at a halving. Outside a resonance, it may take this share. */
const SWINGING = 0.75;
/** How far beyond zero a doubled step's swing may go. */
const OVERSHOOT = 0.25;
const LEAST_ROOM = 0.1;
/** A sample is small or large if it lies within this share of the recent ones from their end. */
const FAVOURABLE = 0.15;
const RECENT_SAMPLES = 48;
const LONGEST_WAIT = 256;
/** The longest that a doubling is put off, in samples, after some that did not last. */
const LONGEST_WINDOW = 4096;

/** One of the errors that are followed, since the step last changed. */
interface Course {
  /** Its size at that change. */
  base: number;
  recent: number[];
  /** Its extremes in the present window, and its largest size. */
  low: number;
  high: number;
  peak: number;
  /** The size from which it has been seen to swing back. */
  forgiven: number;
}

export interface History {
  courses: Course[];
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
  /** Whether the error may rise abruptly. */
  readonly isResonant: boolean;
}

const NO_EXTREMES = { low: Infinity, high: -Infinity };

export function firstHistory(): History {
  return {
    courses: [],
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
    window,
    lastFactor: factor,
    isFirst: history.isFirst && factor > 1,
  });
}

/** The size at which a course has taken this share of its room. Once the tolerance is missed, further error has all of it. */
function sizeAt({ base }: Course, share: number): number {
  return base + share * (base < 1 ? Math.max(LEAST_ROOM, CEILING - base) : 1);
}

function patienceOf(course: Course, { isFirst }: History, isResonant: boolean): number {
  const size = sizeAt(course, PATIENT[isFirst ? 'first' : 'later']);
  return isResonant ? size : Math.max(size, course.forgiven);
}

/** The new swing goes towards zero, but for the part that the samples have missed. */
function bearsDoubling({ low, high }: Course, order: number): boolean {
  const [largest, swing] = [Math.max(-low, high), 2 ** order * (high - low)];
  const room = Math.max(LEAST_ROOM, CEILING - largest);
  return FAVOURABLE * swing < (PATIENT.later * room) / 2 && swing < largest + OVERSHOOT;
}

/** Takes a sample of each error, with its sign. Returns the factor by which the step is to change now. */
export function factorAfter(
  history: History,
  errors: readonly number[],
  { order, mayDouble, isResonant }: Circumstances,
): number {
  const sizes = errors.map(Math.abs);
  const courses = errors.map((error, index) => {
    const course = (history.courses[index] ??= { ...NO_EXTREMES, base: 0, recent: [], peak: 0, forgiven: 0 });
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

  if (courses.some((course, index) => sizes[index] > sizeAt(course, URGENT))) return now(1 / 2);
  const restless = courses.findIndex((course, index) => sizes[index] > patienceOf(course, history, isResonant));
  if (restless >= 0 && history.pending >= 1) Object.assign(history, { pending: 1 / 2, leader: restless, waited: 0 });
  if (history.pending !== 1) {
    const [course, size] = [courses[history.leader], sizes[history.leader]];
    const rank = course.recent.filter((each) => Math.abs(each) < size).length / course.recent.length;
    const isFavourable = history.pending < 1 ? rank <= FAVOURABLE : rank >= 1 - FAVOURABLE;
    if (!isFavourable && ++history.waited <= LONGEST_WAIT) return 1;
    const hasSwungBack = size < sizeAt(course, PATIENT.later) && course.peak < sizeAt(course, SWINGING);
    if (history.pending > 1 || isResonant || !hasSwungBack) return now(history.pending);
    course.forgiven = Math.min(1.05 * course.peak, sizeAt(course, SWINGING));
    history.pending = 1;
  }
  if (history.samples < history.window) return 1;
  const swings = courses.map(({ low, high }) => high - low);
  const fits = mayDouble && courses.every((course) => bearsDoubling(course, order));
  Object.assign(history, { samples: 0, pending: fits ? 2 : 1, leader: swings.indexOf(Math.max(...swings)), waited: 0 });
  for (const course of courses) Object.assign(course, NO_EXTREMES);
  return 1;
}
