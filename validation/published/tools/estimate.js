// Turns the runs of a convergence test into a number with its errors, and holds it against the reference.
import { mean, sum } from './fits.js';

/** A difference counts as one when it exceeds this many combined errors. */
export const ALLOWED_ERRORS = 2;

function verdictOf(distance, error, reference) {
  if (distance > ALLOWED_ERRORS) return 'differs';
  return reference.value !== 0 && ALLOWED_ERRORS * error > Math.abs(reference.value) ? 'too rough' : 'agrees';
}

export function estimate({ test, measure, reference, ...rest }) {
  const values = test.seeds.map(measure);
  const value = mean(values);
  const { length } = values;
  const seeds =
    length > 1 ? Math.sqrt(sum(values.map((each) => (each - value) ** 2)) / (length - 1) / length) : undefined;
  const shifts = Object.fromEntries(
    test.changes.map(({ name, run, against }) => [name, measure(run) - measure(against)]),
  );
  const error = Math.hypot(seeds ?? 0, ...Object.values(shifts));
  if (!Number.isFinite(value + error)) throw new Error(`The runs of ${test.config} give no value for ${rest.name}.`);
  const distance = Math.abs(value - reference.value) / Math.hypot(error, reference.error ?? 0);
  return { ...rest, reference, value, seeds, shifts, error, distance, verdict: verdictOf(distance, error, reference) };
}
