// Decides which runs a convergence test has, and refuses one that cannot be made.
import { InputError } from '@viola-sim/core';
import { applyOverrides, isMap, resolveConfig } from '@viola-sim/core/host';
import type { ConfigSource } from '@viola-sim/core/host';
import { TableLayouts } from '@viola-sim/core/plugin/analysis';
import type { TableLayout } from '@viola-sim/core/plugin/analysis';
import type { LegContext } from '@viola-sim/core/run/leg';
import { entriesOf, memberOutputs, seedings } from '../overrides.js';
import type { Plain, Resolved } from '../overrides.js';
import { contributedTo } from '../plugins.js';
import { changedRuns } from './changed-runs.js';
import type { ChangedRun } from './changed-runs.js';
import { CHANGES } from './changes.js';
import type { Change } from './changes.js';
import { otherRounding } from './edits.js';
import { surveyorOf } from './survey.js';
import type { PlannedRun, Survey } from './survey.js';

export interface TableOfRun {
  readonly file: string;
  /** The place of its entry in `outputs`, or −1 if that cannot be told. */
  readonly output: number;
  readonly layout?: TableLayout;
}

export interface Design extends Resolved {
  readonly base: PlannedRun;
  readonly changed: readonly ChangedRun[];
  /** Runs that differ from the base run by chance alone. */
  readonly repeats: readonly PlannedRun[];
  readonly chance: 'seeds' | 'rounding';
  readonly tables: readonly TableOfRun[];
  readonly notes: readonly string[];
}

const USUAL_SEEDS = 5;

function tablesOf(config: Plain, { tables }: Survey, layouts: readonly TableLayout[]): TableOfRun[] {
  const outputs = entriesOf(config.outputs);
  if (tables.length === 0)
    throw new InputError(
      'This config writes no table, so there is nothing to compare. Add one, as with --set "outputs+={type: means, schedule: {time: {every: 1}}}".',
    );
  return tables.map((file) => {
    const output = outputs.findIndex((entry) => (entry.file ?? `${String(entry.type)}.csv`) === file);
    return { file, output, layout: layouts.findLast((layout) => layout.output === outputs[output]?.type) };
  });
}

function repeatsOf(resolved: Resolved, base: Survey, seeds: number | undefined): Pick<Design, 'repeats' | 'chance'> {
  const [own, ...others] = seedings(resolved, seeds ?? USUAL_SEEDS);
  if (own) {
    const repeats = others.map(({ seed, overrides }) => ({ name: `seed-${seed}`, title: 'another seed', overrides }));
    return { chance: 'seeds', repeats: repeats.map((run) => ({ ...run, survey: base })) };
  }
  if (seeds !== undefined && seeds > 1)
    throw new InputError('No entry of "initial" takes a seed.', { place: '--seeds' });
  const overrides = seeds ? [] : otherRounding(resolved);
  const nudged = { name: 'rounding', title: 'other rounding errors', overrides, survey: base };
  return { chance: 'rounding', repeats: overrides.length > 0 ? [nudged] : [] };
}

export async function designTest(
  source: ConfigSource,
  { only = CHANGES, seeds }: { only?: readonly Change[]; seeds?: number },
  context: LegContext,
): Promise<Design> {
  const registry = await context.installation.registryFor(source);
  const resolved = { source, config: resolveConfig(source, registry).plain };
  const { config } = resolved;
  if (
    isMap(config.stop) &&
    Object.keys(config.stop)
      .filter((key) => key !== 'land')
      .join() === 'wall'
  )
    throw new InputError('Runs that stop by the wall clock alone end at different times. Add --set stop.time=...');
  const surveyOf = surveyorOf(source, context);
  const base = await surveyOf([]);
  const tables = tablesOf(config, base, contributedTo(TableLayouts, registry));
  const repeats = repeatsOf(resolved, base, seeds);

  const obstacleTo = (change: Change): string | false =>
    change === 'step'
      ? (base.dt === undefined || base.cycles === 0) && 'the run takes no step'
      : base.sites === 1 && 'the lattice has one site';
  const asked = CHANGES.filter((change) => only.includes(change));
  const notes = asked.filter(obstacleTo).map((change) => `The ${change} is not tested, since ${obstacleTo(change)}.`);
  if (notes.length === asked.length) throw new InputError(`There is nothing to test. ${notes.join(' ')}`);
  const wanted = asked.filter((change) => !obstacleTo(change));
  const changed = await changedRuns(resolved, base, wanted, surveyOf);
  if (changed.some(({ against }) => against === 'step'))
    notes.push(
      'The finer lattice needs a shorter step, so it has half, and is compared with the run at half the step.',
    );
  for (const [index, { type, dt }] of entriesOf(config.initial).entries())
    if (dt !== undefined) notes.push(`initial.${index}.dt, of "${String(type)}", is the same in every run.`);
  const itself = { name: 'base', title: 'as it is', overrides: [], survey: base };
  return { ...resolved, base: itself, changed, ...repeats, tables, notes };
}

export function sourceOf(design: Design, { overrides }: PlannedRun, more: readonly string[]): ConfigSource {
  return applyOverrides(design.source, [...overrides, ...more, ...memberOutputs(design)]);
}
