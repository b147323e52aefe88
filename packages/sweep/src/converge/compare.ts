import { csvLine, formatNumber } from '@viola-sim/core/toolkit';
import { entriesOf } from '../overrides.js';
import type { Change } from './changes.js';
import type { Design, TableOfRun } from './design.js';
import { choosesSteps } from './edits.js';
import { measure, TOLERANCE } from './measure.js';
import type { Measure } from './measure.js';
import type { Results } from './results.js';
import { isDisplaced, matched, shapeOf, tracksOf, valuesOn } from './tracks.js';
import type { Shape, Track, Values } from './tracks.js';
import { verdictOn } from './verdict.js';
import type { Verdict } from './verdict.js';

/** What one change does to one column. */
export interface Comparison extends Measure {
  readonly change: Change;
  readonly times: readonly number[];
  /** The last time up to which the difference is under the tolerance; the first, if it never is. */
  readonly until: number;
  readonly verdict: Verdict;
  readonly note?: string;
}

export interface Column {
  readonly table: string;
  readonly column: string;
  /** The text that picks its rows, such as a field's name. */
  readonly series: string;
  /** The columns that place the rows of one instant. */
  readonly position: readonly string[];
  /** Its rows in each run, by the run's name. */
  readonly tracks: ReadonlyMap<string, Track>;
  readonly comparisons: readonly Comparison[];
}

/** The run at half the step must take this many times the base run's steps to count. */
const FEWEST_STEPS = 1.25;

function untilOf(times: readonly number[], curve: readonly number[]): number {
  const first = curve.findIndex((difference) => difference >= TOLERANCE);
  return times.findLast((_, index) => (first < 0 || index < first) && curve[index] < TOLERANCE) ?? times[0];
}

function compareTracks(
  design: Design,
  { file, layout }: TableOfRun,
  { columns }: Shape,
  tracks: ReadonlyMap<string, Track>,
  notes: Set<string>,
): Map<string, Comparison[]> {
  const found = new Map(columns.map((column) => [column, [] as Comparison[]]));
  for (const { name: change, against, survey } of design.changed) {
    const [grid, other] = [tracks.get(against), tracks.get(change)];
    if (!grid || !other) continue;
    const times = grid.instants.map(({ time }) => time);
    const partners = matched(grid, other);
    const missing = partners.filter((instant) => !instant).length;
    if (missing > 0) notes.add(`${file}: the run "${change}" has no row at ${missing} of ${times.length} times.`);
    if (missing === times.length) continue;
    const repeats = [design.base, ...design.repeats].flatMap(({ name }) => tracks.get(name) ?? []);
    const repeated = repeats.map((track) => matched(grid, track));
    for (const column of columns.filter((name) => grid.instants[0].rows[0][name] !== '')) {
      const reference = valuesOn(grid, grid.instants, column) as number[][];
      const values = valuesOn(grid, partners, column);
      if (![...reference, ...values].some((row) => row?.some(Number.isFinite))) {
        notes.add(`${file}: ${column} is never finite, and was not compared.`);
        continue;
      }
      const byChance = repeated.map((instants) => valuesOn(grid, instants, column));
      const measured = measure(reference, values, byChance);
      const undiluted = (): Values =>
        values.map((row) => row?.map((value) => (value * survey.sites) / design.base.survey.sites));
      const judged = verdictOn(measured, {
        change,
        isResidual:
          layout?.residuals?.some((name) => (name[0] === '*' ? column.endsWith(name.slice(1)) : name === column)) ??
          false,
        isPerBox: layout?.perBox?.includes(column) ?? false,
        isDisplaced: isDisplaced(grid, partners),
        isDiluted: () => measure(reference, undiluted(), []).difference < TOLERANCE,
      });
      found.get(column)?.push({ ...measured, ...judged, change, times, until: untilOf(times, measured.curve) });
    }
  }
  return found;
}

/** Leaves out the change of the step if its run took hardly more steps, since it would agree whatever the error. */
function withTrueChanges(design: Design, runs: ReadonlyMap<string, Results>, notes: Set<string>): Design {
  const [before, after] = [design.base.name, 'step'].map((name) => runs.get(name)?.end.cycle);
  if (!before || after === undefined) return design;
  const count = `The run "step" took ${formatNumber(after / before, 2)} times the base run's steps`;
  if (after >= FEWEST_STEPS * before) {
    if (entriesOf(design.config.methods).some(choosesSteps)) notes.add(`${count}, by a lower tolerance.`);
    return design;
  }
  notes.add(
    `${count}, so it tests nothing. Something else sets them, such as stability or a schedule that lands exactly. Give a number for "dt" that is shorter than they are.`,
  );
  return { ...design, changed: design.changed.filter(({ name }) => name !== 'step') };
}

/** Compares the runs that have finished, of which the base run must be one. `notes` says what was left out. */
export function compare(planned: Design, runs: ReadonlyMap<string, Results>): { columns: Column[]; notes: string[] } {
  const notes = new Set<string>();
  const design = withTrueChanges(planned, runs, notes);
  const columns = design.tables.flatMap((entry) => {
    const { file, layout } = entry;
    const rows = runs.get(design.base.name)?.rowsOf(file) ?? [];
    const shape = rows.length > 0 ? shapeOf(rows, layout) : undefined;
    if (!shape) {
      const cause = rows.length > 0 ? 'no one column puts the rows of an instant in order' : 'it has no rows';
      notes.add(`${file} is not compared: ${cause}.`);
    }
    if (!shape?.columns.length) return [];
    const byRun = [...runs].map(([name, results]) => ({ name, all: tracksOf(results, file, shape) }));
    const own = byRun.find(({ name }) => name === design.base.name)?.all.keys() ?? [];
    return [...own].flatMap((series) => {
      const tracks = new Map<string, Track>();
      for (const { name, all } of byRun) {
        if (all.has(series)) tracks.set(name, all.get(series) as Track);
        else notes.add(`${file}: the run "${name}" has no rows${series && ` of ${series}`}.`);
      }
      const common = { table: file.replace(/\.csv$/, ''), series, position: shape.position, tracks };
      return [...compareTracks(design, entry, shape, tracks, notes)]
        .filter(([, comparisons]) => comparisons.length > 0)
        .map(([column, comparisons]) => ({ ...common, column, comparisons }));
    });
  });
  return { columns, notes: [...notes] };
}

export function convergenceTable(columns: readonly Column[]): string {
  const rows = columns.flatMap(({ table, column, series, comparisons }) =>
    comparisons.map(({ change, difference, until, scatter, verdict, note = '' }) => [
      table,
      column,
      change,
      difference,
      until,
      series,
      Number.isNaN(scatter) ? '' : scatter,
      verdict,
      note,
    ]),
  );
  const header = ['table', 'column', 'change', 'difference', 'until', 'series', 'scatter', 'verdict', 'note'];
  return [header, ...rows].map(csvLine).join('');
}
