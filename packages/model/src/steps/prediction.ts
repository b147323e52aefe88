// In a Friedmann universe each step's a needs the last step's sums, so no two steps could share a pass over memory. So
// the fields take an a that is predicted a few steps ahead, and the true background follows with the sums that came.
import type { HealthServices } from '../health/services.js';

/** From the newest back: the weights that extend a quartic through five values by one step. */
const EXTRAPOLATION = [5, -10, 10, -5, 1];
const CHANGES = EXTRAPOLATION.map((_, age) => `pChange${age}`);
/** The miss of a is kept below this share of the residual, or below what rounding leaves. */
const LARGEST_MISS = { share: 3e-3, floor: 1e-13 };
/** Looking twice as far ahead misses by about this factor more. */
const DOUBLING = 100;
/** The residual passes through zero, so its size is let fall only this fast in a block. */
const FADING = 0.95;
/** The cycles to wait where even two steps ahead was too far. */
const REST = 64;

/** For steps of order 2, in blocks of 1, 2, 4 or 8 cycles that begin at multiples of their length. */
export interface Prediction {
  /** For the loop to keep, and to assign after each sweep. */
  readonly numbers: Record<string, number>;
  readonly formulas: Record<string, string>;
  /** The loop's parameter `bAhead`, for the present cycle and the rest of its block. `residual` is the run's last. */
  plan(dt: number, residual: number): readonly number[];
}

/** With `adapts`, blocks are as long as the miss allows, up to `most`. That depends on the state alone. */
export function prediction(
  most: number,
  adapts: boolean,
  { model, background, clock, state }: HealthServices,
): Prediction {
  const numbers: Record<string, number> = { miss: 0, ...Object.fromEntries(CHANGES.map((name) => [name, 0])) };
  /** The block that began at the cycle `first`. Before the cycle `ready`, blocks have one step. */
  const kept = { dt: 0, first: 0, planned: [] as number[], ready: 0, steps: 1, residual: 0 };
  state.register('prediction', {
    save: () => ({ numbers, kept }),
    restore(saved: { numbers: typeof numbers; kept: typeof kept }) {
      Object.assign(numbers, saved.numbers);
      Object.assign(kept, saved.kept);
    },
  });

  function adapt(residual: number): void {
    const taken = kept.planned.length;
    kept.residual = Math.max(FADING * kept.residual, Math.abs(residual) || 0);
    const allowed = LARGEST_MISS.share * kept.residual + LARGEST_MISS.floor;
    if (numbers.miss > allowed) kept.steps = Math.ceil(taken / 2);
    else if (taken === kept.steps && DOUBLING * numbers.miss < allowed) kept.steps = Math.min(most, 2 * taken);
    if (numbers.miss > allowed && kept.steps === 1) kept.ready = clock.cycle + REST;
  }

  function predict(dt: number, steps: number): number[] {
    const halfFlow = (dt * ((3 - model.alpha) / 2) ** 2) / (12 * model.mu ** 2);
    const changes = CHANGES.map((name) => numbers[name]);
    let { b, p } = background.state;
    return Array.from({ length: steps }, () => {
      const atKick = b - halfFlow * p;
      changes.unshift(EXTRAPOLATION.reduce((sum, weight, age) => sum + weight * changes[age], 0));
      p += changes[0];
      b = atKick - halfFlow * p;
      return atKick;
    });
  }

  return {
    numbers,
    formulas: Object.fromEntries(CHANGES.map((name, age) => [name, age === 0 ? 'p - pStart' : CHANGES[age - 1]])),
    plan(dt, residual) {
      const { cycle } = clock;
      if (dt !== kept.dt) Object.assign(kept, { dt, first: cycle, planned: [], ready: cycle + CHANGES.length });
      if (cycle >= kept.first + kept.planned.length) {
        if (adapts && kept.planned.length > 0) adapt(residual);
        let steps = cycle < kept.ready ? 1 : adapts ? Math.min(most, kept.steps) : most;
        while (cycle % steps !== 0) steps /= 2;
        Object.assign(kept, { first: cycle, planned: predict(dt, steps) });
        numbers.miss = 0;
      }
      return kept.planned.slice(cycle - kept.first);
    },
  };
}
