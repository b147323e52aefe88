import { InputError } from '@viola-sim/core';
import { formatNumber, isInputError } from '@viola-sim/core/toolkit';
import { entriesOf } from '../overrides.js';
import type { Resolved } from '../overrides.js';
import { TITLES } from './changes.js';
import type { Change } from './changes.js';
import { choosesSteps, doubledMesh, fileReaderIn, scaledCycles, scaledSteps, scaledTolerances } from './edits.js';
import type { PlannedRun, Survey, Surveyor } from './survey.js';

export interface ChangedRun extends PlannedRun {
  readonly name: Change;
  /** The run from which it differs in this one thing. */
  readonly against: string;
}

/** The finer lattice keeps the step only if it would also take one this much longer. */
const STABILITY_MARGIN = 1.25;

/** `dt: auto` rounds its first step, so it counts as halved from this share down. */
const ABOUT_HALF = 0.55;
const MOST_TIGHTENINGS = 8;

async function halfStep(resolved: Resolved, base: Survey, surveyOf: Surveyor): Promise<string[]> {
  const methods = entriesOf(resolved.config.methods);
  const shareWith = async (overrides: string[]): Promise<number> =>
    Number((await surveyOf(overrides)).dt) / Number(base.dt);
  const halved = scaledSteps(resolved, 1 / 2);
  if (Math.abs(2 * (await shareWith(halved)) - 1) < 1e-9) return halved;
  // `dt: auto` shows its step from the start, and needs more than one round where stability has set it. The others
  // feel their way from a short step, so only their runs can tell.
  const isForeseen = methods.some(({ dt }) => dt === 'auto');
  for (let round = 1; round <= MOST_TIGHTENINGS && methods.some(choosesSteps); round++) {
    const tightened = [...halved, ...scaledTolerances(resolved, 2 ** -round)];
    if (!isForeseen || (await shareWith(tightened)) <= ABOUT_HALF) return tightened;
  }
  const types = methods.map(({ type }) => `"${String(type)}"`);
  throw new InputError(
    `The step of ${formatNumber(Number(base.dt))} does not follow a number under "dt", "courant" or "tolerance" in the options of ${types.join(' or ')}, so it cannot be halved.`,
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
    // A tolerance need not show in the first step.
    const dt = name === 'step' && first.dt === base.dt ? Number(base.dt) / 2 : first.dt;
    const all = [...overrides, ...scaledCycles(resolved, (base.dt ?? 1) / (dt ?? 1))];
    const title = against === 'base' ? TITLES[name] : `${TITLES[name]}, at ${TITLES.step}`;
    runs.set(name, { name, title, against, overrides: all, survey: { ...(await surveyOf(all)), dt } });
  }
  const makers = {
    step: async () => add('step', await halfStep(resolved, base, surveyOf)),
    volume() {
      const reader = fileReaderIn(resolved);
      if (reader >= 0) throw new InputError(`initial.${reader} reads a file, which fills only the box that it has.`);
      return add('volume', doubledMesh(resolved, true));
    },
    async spacing() {
      const finer = doubledMesh(resolved, false);
      const longer = scaledSteps(resolved, STABILITY_MARGIN, ['dt']);
      if (!(await isStepTooLong([...finer, ...longer], surveyOf))) return add('spacing', finer);
      await makers.step();
      return add('spacing', [...finer, ...(await halfStep(resolved, base, surveyOf))], 'step');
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
