// Draws the same figure of several runs as one: a colour for each run, and a style of line for each curve.
import type { Figure, Film, Series } from '../page/content.js';
import { sentences } from '../page/write.js';
import { groupBy } from '../run/table.js';

const STYLES = ['line', 'dashed', 'dotted'] as const;

/** One run's figure. `colour` is the run's place in the list. */
export interface Version<T = Figure | Film> {
  readonly run: string;
  readonly colour: number;
  readonly figure: T;
}

function joined(versions: readonly Version<Figure>[], series: Series[], remark?: string): Figure {
  const figures = versions.map(({ figure }) => figure);
  const [{ title, x, y }] = figures;
  const views = figures.flatMap((figure) => figure.y.view ?? []);
  const view = figures.every((figure) => figure.y.view)
    ? ([Math.min(...views), Math.max(...views)] as const)
    : undefined;
  const captions = versions.map(({ run, figure: { caption } }) => caption && `${run}: ${caption}`);
  const isShared = figures.every(({ caption }) => caption === figures[0].caption);
  return {
    title,
    x,
    y: { ...y, view },
    series,
    caption: sentences(remark, ...(isShared ? [figures[0].caption] : captions)),
  };
}

/** Of curves coloured by time, each run gives one. */
function atOneTime(versions: readonly Version<Figure>[]): Figure {
  const time = Math.min(...versions.map(({ figure }) => figure.series.at(-1)?.shade ?? Infinity));
  const distance = ({ shade = 0 }: Series): number => Math.abs(shade - time);
  const series = versions.map(({ run, colour, figure }) => {
    const { name, x, y } = figure.series.reduce((best, one) => (distance(one) < distance(best) ? one : best));
    return { name: `${run}: ${name}`, x, y, colour };
  });
  return joined(versions, series, 'Each curve is the nearest to the last time that all runs have reached.');
}

function overlaid(versions: readonly Version<Figure>[]): Figure[] {
  if (versions[0].figure.shades) return [atOneTime(versions)];
  const names = [...new Set(versions.flatMap(({ figure }) => figure.series.map(({ name }) => name)))];
  const curvesOf = (shown: readonly string[]): Series[] =>
    shown.flatMap((name, at) =>
      versions.flatMap(({ run, colour, figure }) =>
        figure.series
          .filter((one) => one.name === name)
          .map((one) => ({
            ...one,
            colour,
            name: shown.length > 1 && name ? `${run}: ${name}` : run,
            style: one.style === 'points' ? one.style : STYLES[at],
          })),
      ),
    );
  const { title } = versions[0].figure;
  if (names.length > 1 && names.length <= STYLES.length) return [joined(versions, curvesOf(names))];
  return names.map((name) => ({
    ...joined(versions, curvesOf([name])),
    title: name && !title.endsWith(`: ${name}`) ? `${title}: ${name}` : title,
  }));
}

/** Figures with the same title, axes and units become one. Films stand side by side. */
export function overlay(versions: readonly Version[]): (Figure | Film)[] {
  const keyOf = ({ figure }: Version): string =>
    JSON.stringify([
      figure.title,
      'frames' in figure,
      'shades' in figure,
      [figure.x, figure.y].map((axis) => [axis?.label, axis?.unit]),
    ]);
  return [...groupBy(versions, keyOf).values()].flatMap((group): (Figure | Film)[] =>
    'frames' in group[0].figure
      ? group.map(({ run, figure }) => ({ ...figure, title: `${figure.title} (${run})` }))
      : overlaid(group as Version<Figure>[]),
  );
}
