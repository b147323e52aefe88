import { InputError } from '@viola-sim/core';
import { formatNumber, isInputError } from '@viola-sim/core/toolkit';
import { entriesOf } from '../overrides.js';
import type { Resolved } from '../overrides.js';
import { TITLES } from './changes.js';
import type { Change } from './changes.js';
import { doubledMesh, scaledCycles, scaledSteps } from './edits.js';
import type { PlannedRun, Survey, Surveyor } from './survey.js';

export interface ChangedRun extends PlannedRun {
  readonly name: Change;
  /** The run from which it differs in this one thing. */
  readonly against: string;
}

/** The finer lattice keeps the step only if it would also take one this much longer. */
const STABILITY_MARGIN = 1.25;

async function halfStep(resolved: Resolved, base: Survey, surveyOf: Surveyor): Promise<string[]> {
  const overrides = scaledSteps(resolved, 1 / 2);
  const { dt } = overrides.length > 0 ? await surveyOf(overrides) : base;
  if (Math.abs((2 * Number(dt)) / Number(base.dt) - 1) < 1e-9) return overrides;
  const types = entriesOf(resolved.config.methods).map(({ type }) => `"${String(type)}"`);
  throw new InputError(
    `The step of ${formatNumber(Number(base.dt))} does not follow a number under "dt" or "courant" in the options of ${types.join(' or ')}, so it cannot be halved.`,
  );
}

async function isStepTooLong(overrides: readonly string[], surveyOf: Surveyor): Promise<boolean> {
  try {
    await surveyOf(overrides);
    return false;
  } catch (error) {
    if (isInputError(error) && error.problems.some(({ path }) => path?.[0] === 'methods' && path[2] === 'dt'))
      return true;
    throw error;
  }
}

/** Makes each changed run that is wanted, and gathers the faults of all. */
export async function changedRuns(
  resolved: Resolved,
  base: Survey,
  wanted: readonly Change[],
  surveyOf: Surveyor,
): Promise<ChangedRun[]> {
  const runs = new Map<Change, ChangedRun>();
  async function add(name: Change, overrides: string[], against = 'base'): Promise<void> {
    const first = await surveyOf(overrides);
    const cycles = scaledCycles(resolved, (base.dt ?? 1) / (first.dt ?? 1));
    const all = [...overrides, ...cycles];
    const title = against === 'base' ? TITLES[name] : `${TITLES[name]}, at ${TITLES.step}`;
    runs.set(name, { name, title, against, overrides: all, survey: cycles.length > 0 ? await surveyOf(all) : first });
  }
  const makers = {
    step: async () => add('step', await halfStep(resolved, base, surveyOf)),
    volume() {
      const reader = entriesOf(resolved.config.initial).findIndex(({ file }) => file !== undefined);
      if (reader >= 0) throw new InputError(`initial.${reader} reads a file, which fills only the box that it has.`);
      return add('volume', doubledMesh(resolved, true));
    },
    async spacing() {
      const finer = doubledMesh(resolved, false);
      const longer = scaledSteps(resolved, STABILITY_MARGIN, ['dt']);
      if (!(await isStepTooLong([...finer, ...longer], surveyOf))) return add('spacing', finer);
      await makers.step();
      return add('spacing', [...finer, ...scaledSteps(resolved, 1 / 2)], 'step');
    },
  };
  const problems: InputError['problems'][number][] = [];
  const possible: Change[] = [];
  for (const change of wanted) {
    try {
      await makers[change]();
      possible.push(change);
    } catch (error) {
      if (!isInputError(error)) throw error;
      for (const problem of error.problems)
        problems.push({ ...problem, message: `The run with ${TITLES[change]} cannot be made. ${problem.message}` });
    }
  }
  const advice = possible.length > 0 ? [{ message: `To test the rest, add --only ${possible.join(',')}.` }] : [];
  if (problems.length > 0) throw new InputError([...problems, ...advice]);
  return [...runs.values()];
}
