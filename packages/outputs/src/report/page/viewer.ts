/// <reference lib="dom" />
// Runs in the browser. Its build is copied into each page, so it may import types only.
import type { Axis, Figure, Film, Frame, Series } from './content.js';

type Settings = Record<string, unknown>;
declare const Plotly: {
  react(plot: HTMLElement, traces: Settings[], layout: Settings, config: Settings): Promise<unknown>;
  downloadImage(plot: HTMLElement, options: Settings): Promise<unknown>;
};

/** Okabe and Ito's colours, which readers with colour blindness can tell apart, and two more. */
const PALETTE = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#222222', '#8c6d31', '#999999'];
const VIRIDIS = ['#440154', '#472d7b', '#3b528b', '#2c728e', '#21918c', '#28ae80', '#5ec962', '#addc30', '#fde725'];
const COLOUR_SCALE = VIRIDIS.map((colour, index) => [index / (VIRIDIS.length - 1), colour]);
const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [['zoom2d', 'pan2d', 'autoScale2d', 'resetScale2d']],
};
const TICKS = { exponentformat: 'power', ticks: 'inside' };
const LAYOUT = {
  font: { family: 'STIX Two Text, Times New Roman, Liberation Serif, serif', size: 16, color: '#111' },
  margin: { l: 75, r: 20, t: 30, b: 55 },
  legend: { orientation: 'h', x: 0, y: 1.01, yanchor: 'bottom', traceorder: 'normal', font: { size: 14 } },
  hovermode: 'closest',
};

/** Plotly reads tags and entities in every label. */
function plain(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

function titleOf({ label, unit }: Axis): string {
  const pieces = typeof label === 'string' ? [label] : label;
  const name = pieces.map((piece) => (typeof piece === 'string' ? plain(piece) : `<sub>${plain(piece.sub)}</sub>`));
  return name.join('') + (unit ? `  [${plain(unit)}]` : '');
}

function axisOf(axis: Axis, values: readonly number[] = []): Settings {
  const logarithms = axis.log ? values.filter((value) => value > 0).map(Math.log10) : [];
  const decades =
    logarithms.reduce((a, b) => Math.max(a, b), -Infinity) - logarithms.reduce((a, b) => Math.min(a, b), Infinity);
  return {
    ...TICKS,
    title: { text: titleOf(axis), standoff: 10 },
    type: axis.log ? 'log' : 'linear',
    // Left to itself, Plotly labels the ticks between decades with a bare 2 and 5.
    ...(decades > 1.3 && decades < 7 ? { dtick: 1 } : { minorloglabels: 'complete' }),
    ...(axis.log && axis.view && { range: axis.view.map(Math.log10) }),
    ticklabelstandoff: 4,
    minor: { ticks: 'inside', ticklen: 3 },
    showline: true,
    mirror: 'allticks',
    linecolor: '#111',
    showgrid: false,
    zeroline: false,
    automargin: true,
  };
}

function colourBar(axis: Axis): Settings {
  return { ...TICKS, title: { text: titleOf(axis), side: 'right' }, thickness: 14, ypad: 0 };
}

function shadeAt(share: number): string {
  const place = share * (VIRIDIS.length - 1);
  const below = Math.min(Math.floor(place), VIRIDIS.length - 2);
  const channels = [1, 3, 5].map((at) => {
    const [from, to] = [below, below + 1].map((index) => parseInt(VIRIDIS[index].slice(at, at + 2), 16));
    return Math.round(from + (to - from) * (place - below));
  });
  return `rgb(${channels.join(',')})`;
}

function tracesOf({ name, x, y, error, band, style }: Series, color: string, { stacked }: Figure): Settings[] {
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
    line: { color, width: stacked ? 0.5 : 1.4, dash: style === 'dashed' ? '5px,3px' : 'solid' },
    marker: { color, size: x.length > 200 ? 3 : 6 },
    ...(error && { error_y: { array: error, color, thickness: 1.2, width: 3 } }),
    ...(stacked && { stackgroup: 'all', fillcolor: `${color}cc` }),
  };
  return [...(shading ?? []), line];
}

function drawFigure(plot: HTMLElement, figure: Figure): Promise<unknown> {
  const { series, shades } = figure;
  const values = series.map(({ shade = 0 }) => shade);
  const [cmin, cmax] = [Math.min(...values), Math.max(...values)];
  const traces = series.flatMap((one, index) => {
    const colour = shades
      ? shadeAt((values[index] - cmin) / (cmax - cmin || 1))
      : PALETTE[(one.colour ?? index) % PALETTE.length];
    return tracesOf(one, colour, figure);
  });
  const hasBar = shades !== undefined && cmax > cmin;
  if (hasBar) {
    const marker = { color: [cmin], cmin, cmax, colorscale: COLOUR_SCALE, colorbar: colourBar(shades) };
    traces.push({ x: [null], y: [null], mode: 'markers', marker, hoverinfo: 'skip' });
  }
  const [xaxis, yaxis] = (['x', 'y'] as const).map((key) =>
    axisOf(
      figure[key],
      series.flatMap((one) => one[key]),
    ),
  );
  // Cycles and times read better in full.
  if (!figure.x.log) xaxis.minexponent = 5;
  const showlegend = !hasBar && series.some(({ name }) => name !== '');
  return Plotly.react(plot, traces, { ...structuredClone(LAYOUT), xaxis, yaxis, showlegend }, CONFIG);
}

function valuesOf({ levels, minimum, maximum }: Frame, top: number): number[] {
  const bytes = Uint8Array.from(atob(levels), (character) => character.charCodeAt(0));
  return Array.from(new Uint16Array(bytes.buffer), (level) =>
    level > top ? NaN : minimum + ((maximum - minimum) * level) / top,
  );
}

/** On a line, each block's edges span the frame's values. */
function outlinesOf({ blocks = [], minimum, maximum }: Frame, isPlane: boolean): Settings[] {
  const x = blocks.flatMap(([left, right]) => (isPlane ? [left, right, right, left, left, null] : [left, left, null]));
  const y = blocks.flatMap(([, , low, high]) =>
    isPlane ? [low, low, high, high, low, null] : [minimum, maximum, null],
  );
  const line = { color: isPlane ? '#ffffff99' : '#00000030', width: 0.6 };
  return blocks.length > 0 ? [{ x, y, mode: 'lines', line, hoverinfo: 'skip' }] : [];
}

function drawFrame(plot: HTMLElement, { x, y, value, top, title }: Film, frame: Frame): Promise<unknown> {
  const values = valuesOf(frame, top);
  const width = x.positions.length;
  const trace = y
    ? {
        type: 'heatmap',
        y: y.positions,
        z: y.positions.map((_, row) => values.slice(row * width, (row + 1) * width)),
        colorscale: COLOUR_SCALE,
        colorbar: colourBar(value),
      }
    : { y: values, mode: 'lines', line: { color: PALETTE[0], width: 1.4 } };
  const layout = {
    ...structuredClone(LAYOUT),
    title: { text: `t = ${Number(frame.time.toPrecision(6))}`, font: { size: 16 }, xref: 'paper', x: 1 },
    xaxis: { ...axisOf(x), constrain: 'domain', constraintoward: 'right' },
    yaxis: y ? { ...axisOf(y), scaleanchor: 'x', constrain: 'domain' } : axisOf(value),
    uirevision: title,
    showlegend: false,
  };
  return Plotly.react(plot, [{ ...trace, x: x.positions }, ...outlinesOf(frame, y !== undefined)], layout, CONFIG);
}

function show(card: HTMLElement, content: Figure | Film): Promise<unknown> {
  const plot = card.querySelector('.plot') as HTMLElement;
  const input = card.querySelector('input') as HTMLInputElement;
  const filename = content.title.replaceAll(/[^\p{L}\p{N}]+/gu, '-').toLowerCase();
  card.querySelector('button')?.addEventListener('click', () => {
    void Plotly.downloadImage(plot, { format: 'svg', filename, width: plot.clientWidth, height: plot.clientHeight });
  });
  const draw = (): Promise<unknown> =>
    'frames' in content
      ? drawFrame(plot, content, content.frames[input.valueAsNumber])
      : drawFigure(plot, { ...content, y: { ...content.y, log: input.checked } });
  input.addEventListener('input', () => void draw());
  return draw();
}

for (const card of Array.from(document.querySelectorAll('figure'))) {
  await show(card, JSON.parse(card.querySelector('script')?.textContent ?? '') as Figure | Film);
  // The page answers to the reader while later figures are drawn.
  await new Promise((resolve) => setTimeout(resolve));
}
document.body.dataset.drawn = 'true';
