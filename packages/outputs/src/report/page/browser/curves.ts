import type { Figure, Series } from '../content.js';
import { axisOf, colourBar } from './axes.js';
import { COLOUR_SCALE, PALETTE, shadeAt } from './colours.js';
import type { Range } from './log-ticks.js';
import { plain } from './plotly.js';
import type { Settings } from './plotly.js';
import type { Drawing, Size, View } from './view.js';

const DASHES = { line: 'solid', points: 'solid', dashed: '5px,3px', dotted: '1.5px,2.5px' };

function tracesOf({ name, x, y, error, band, style = 'line' }: Series, color: string, { stacked }: Figure): Settings[] {
  const common = { x, name: plain(name), legendgroup: name, hoverlabel: { namelength: -1 } };
  const edge = { ...common, mode: 'lines', line: { width: 0 }, showlegend: false, hoverinfo: 'skip' };
  const shading = band && [
    { ...edge, y: band.lower },
    { ...edge, y: band.upper, fill: 'tonexty', fillcolor: `${color}33` },
  ];
  const line = {
    ...common,
    y,
    mode: style === 'points' ? 'markers' : x.length < 8 ? 'lines+markers' : 'lines',
    line: { color, width: stacked ? 0.5 : 1.4, dash: DASHES[style] },
    marker: { color, size: x.length > 200 ? 3 : 6 },
    ...(error && { error_y: { array: error, color, thickness: 1.2, width: 3 } }),
    ...(stacked && { stackgroup: 'all', fillcolor: `${color}cc` }),
  };
  return [...(shading ?? []), line];
}

/** The heights that the curves reach, with their bands and error bars. */
function heightsOf(series: readonly Series[], isStacked = false): number[] {
  const own = series.flatMap(({ y, band, error = [] }) =>
    y.concat(
      band?.lower ?? [],
      band?.upper ?? [],
      error.flatMap((half, at) => [y[at] - half, y[at] + half]),
    ),
  );
  const totals = isStacked ? series[0]?.y.map((_, at) => series.reduce((sum, { y }) => sum + y[at], 0)) : undefined;
  return own.concat(totals ?? []);
}

export function figureDrawing(figure: Figure, view: View, { width, height }: Size): Drawing {
  const { series, shades } = figure;
  const values = series.map(({ shade = 0 }) => shade);
  const [cmin, cmax] = [Math.min(...values), Math.max(...values)];
  const traces = series.flatMap((one, index) => {
    const colour = shades
      ? shadeAt((values[index] - cmin) / (cmax - cmin || 1))
      : PALETTE[(one.colour ?? index) % PALETTE.length];
    const visible = view.hidden.includes(one.name) ? 'legendonly' : true;
    return tracesOf(one, colour, figure).map((trace): Settings => ({ ...trace, visible }));
  });
  const hasBar = shades !== undefined && cmax > cmin;
  if (hasBar) {
    const marker = { color: [cmin], cmin, cmax, colorscale: COLOUR_SCALE, colorbar: colourBar(shades) };
    traces.push({ x: [null], y: [null], mode: 'markers', marker, hoverinfo: 'skip' });
  }
  const axes = { x: figure.x, y: { ...figure.y, log: view.log } };
  const rangeOf = (key: 'x' | 'y'): Range | undefined => {
    const first = axes[key].log && !view.showsAll ? axes[key].view : undefined;
    return view.zoom[key] ?? (first && [Math.log10(first[0]), Math.log10(first[1])]);
  };
  const shown = series.filter(({ name }) => !view.hidden.includes(name));
  const xaxis = axisOf(
    axes.x,
    { pixels: width, isHorizontal: true, range: rangeOf('x') },
    shown.flatMap(({ x }) => x),
  );
  const yaxis = axisOf(
    axes.y,
    { pixels: height, isHorizontal: false, range: rangeOf('y') },
    heightsOf(shown, figure.stacked),
  );
  // Cycles and times read better in full.
  if (!figure.x.log) xaxis.minexponent = 5;
  return { traces, layout: { xaxis, yaxis, showlegend: !hasBar && series.some(({ name }) => name !== '') } };
}
