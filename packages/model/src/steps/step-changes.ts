// When `dt: auto` halves or doubles its step. All sizes are shares of the tolerance.
//
// A symplectic step keeps an energy that differs from the true one by dtⁿ times a function of the state. So a change of
// dt leaves the residual where it is, and scales only what comes after. A halving therefore waits for an instant at which
// the residual is low, and a doubling for one at which it is high, since all that follows then lies nearer to zero.

/** The residual is to stay below this. */
const CEILING = 0.95;
/** Of the room that a step began with: the shares at which a halving begins to wait, and at which it can wait no more. */
const PATIENT = { first: 0.4, later: 0.13 };
const URGENT = 0.9;
const LEAST_ROOM = 0.1;
/** A sample is low or high if it lies within this share of the recent ones from their end. */
const FAVOURABLE = 0.15;
const RECENT_SAMPLES = 48;
const LONGEST_WAIT = 256;
/** The longest that a doubling is put off, in samples, after some that did not last. */
const LONGEST_WINDOW = 4096;

export interface History {
  /** The residual's size when the step last changed, if it has. */
  base?: number;
  recent: number[];
  /** The extremes of the present window, which has so many samples, and ends at so many. */
  low: number;
  high: number;
  samples: number;
  window: number;
  /** The factor that waits for its instant, or 1, and the samples since it began to. */
  pending: number;
  waited: number;
  lastFactor: number;
}

const FRESH = { low: Infinity, high: -Infinity, samples: 0, pending: 1, waited: 0 };

export function firstHistory(): History {
  return { ...FRESH, recent: [], window: RECENT_SAMPLES, lastFactor: 1 };
}

export function noteChange(history: History, factor: number): void {
  const isUndoing = factor < 1 && history.lastFactor > 1;
  const window = isUndoing ? Math.min(LONGEST_WINDOW, 2 * history.window) : history.window;
  Object.assign(history, FRESH, {
    base: Math.abs(history.recent.at(-1) ?? 0),
    recent: history.recent.slice(-1),
    window,
    lastFactor: factor,
  });
}

/** Takes a sample of the residual, with its sign. Returns the factor by which the step is to change now. */
export function factorAfter(history: History, error: number, order: number, mayDouble: boolean): number {
  const { base = 0, recent } = history;
  const size = Math.abs(error);
  const side = Math.sign(Math.max(error, ...recent) + Math.min(error, ...recent));
  const rank = recent.filter((each) => side * each < side * error).length / recent.length;
  // While a change waits, the samples are dense, and would soon be all of one phase.
  if (history.pending === 1) history.recent = [...recent.slice(1 - RECENT_SAMPLES), error];
  Object.assign(history, {
    low: Math.min(history.low, error),
    high: Math.max(history.high, error),
    samples: history.samples + 1,
  });
  const now = (factor: number): number => (history.recent.push(error), factor);

  // Once the tolerance is missed, the step keeps further error within it.
  const room = base < 1 ? Math.max(LEAST_ROOM, CEILING - base) : 1;
  if (size > base + URGENT * room) return now(1 / 2);
  if (size > base + PATIENT[history.base === undefined ? 'first' : 'later'] * room && history.pending >= 1)
    Object.assign(history, { pending: 1 / 2, waited: 0 });
  if (history.pending !== 1) {
    const isFavourable = history.pending < 1 ? rank <= FAVOURABLE : rank >= 1 - FAVOURABLE;
    return isFavourable || ++history.waited > LONGEST_WAIT ? now(history.pending) : 1;
  }
  if (history.samples < history.window) return 1;
  const largest = Math.max(-history.low, history.high);
  const swing = 2 ** order * (history.high - history.low);
  // The new swing goes towards zero, but for the part that the samples have missed.
  const fits =
    FAVOURABLE * swing < (PATIENT.later * Math.max(LEAST_ROOM, CEILING - largest)) / 2 &&
    swing < largest + PATIENT.later;
  Object.assign(history, FRESH, { pending: mayDouble && fits ? 2 : 1 });
  return 1;
}
