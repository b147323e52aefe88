import type { Axis } from '../content.js';
import { logRangeOf, logTicks, soundRange } from './log-ticks.js';
import type { Range } from './log-ticks.js';
import { plain } from './plotly.js';
import type { Settings } from './plotly.js';

const TICKS = { exponentformat: 'power', ticks: 'inside' };
const TITLE_GAP = 10;
const MINOR_TICKS = { ticks: 'inside', ticklen: 3 };

/** How an axis is shown. */
export interface Extent {
  readonly pixels: number;
  readonly isHorizontal: boolean;
  /** The default holds all values. */
  readonly range?: Range;
}

function titleOf({ label, unit = '' }: Axis, factor = ''): string {
  const pieces = typeof label === 'string' ? [label] : label;
  const name = pieces.map((piece) => (typeof piece === 'string' ? plain(piece) : `<sub>${plain(piece.sub)}</sub>`));
  const measure = [factor, plain(unit)].filter(Boolean).join(unit.startsWith('1/') ? ' × ' : ' ');
  return name.join('') + (measure && `  [${measure}]`);
}

function logScale(axis: Axis, range: Range, { pixels, isHorizontal }: Extent): Settings {
  const { values, labels, factor, minor } = logTicks(range, pixels, isHorizontal);
  return {
    type: 'log',
    title: { text: titleOf(axis, factor), standoff: TITLE_GAP },
    range: [...range],
    tickmode: 'array',
    tickvals: values,
    ticktext: labels,
    tickangle: 0,
    ticklabeloverflow: 'allow',
    hoverformat: '.6~g',
    minor: minor.length > 0 ? { ...MINOR_TICKS, tickmode: 'array', tickvals: minor } : {},
  };
}

export function axisOf(axis: Axis, extent: Extent, values: readonly number[]): Settings {
  const { range } = extent;
  return {
    ...TICKS,
    title: { text: titleOf(axis), standoff: TITLE_GAP },
    ...(axis.log
      ? logScale(axis, range ? soundRange(range) : logRangeOf(values), extent)
      : { type: 'linear', minor: { ...MINOR_TICKS }, ...(range ? { range: [...range] } : { autorange: true }) }),
    ticklabelstandoff: 4,
    showline: true,
    mirror: 'allticks',
    linecolor: '#111',
    showgrid: false,
    zeroline: false,
    automargin: true,
  };
}

export function colourBar(axis: Axis): Settings {
  const text = titleOf(axis);
  // At the side, Plotly slips a short title in between the labels.
  return { ...TICKS, title: { text, side: text.length < 12 ? 'top' : 'right' }, thickness: 14, ypad: 0 };
}
