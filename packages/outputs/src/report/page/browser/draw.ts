import type { Figure, Film } from '../content.js';
import { figureDrawing } from './curves.js';
import { frameDrawing } from './frames.js';
import { Plotly } from './plotly.js';
import type { Plot, Settings } from './plotly.js';
import type { Drawing, Size, View } from './view.js';

const CONFIG = {
  responsive: true,
  displaylogo: false,
  doubleClick: false,
  showTips: false,
  modeBarButtons: [['zoom2d', 'pan2d', 'autoScale2d']],
};
const MARGIN = { l: 75, r: 20, t: 30, b: 55 };
const LAYOUT = {
  font: { family: 'STIX Two Text, Times New Roman, Liberation Serif, serif', size: 16, color: '#111' },
  margin: MARGIN,
  legend: { orientation: 'h', x: 0, y: 1.01, yanchor: 'bottom', traceorder: 'normal', font: { size: 14 } },
  hovermode: 'closest',
};

/** The size of the box within the axes, which is a guess until something is drawn. */
export function innerSize(plot: Plot): Size {
  const guess = { width: plot.clientWidth - MARGIN.l - MARGIN.r, height: plot.clientHeight - MARGIN.t - MARGIN.b };
  return plot.querySelector('.nsewdrag')?.getBoundingClientRect() ?? guess;
}

export async function draw(plot: Plot, content: Figure | Film, view: View, settings: Settings = {}): Promise<void> {
  const drawing = (): Drawing =>
    'frames' in content ? frameDrawing(content, view, innerSize(plot)) : figureDrawing(content, view, innerSize(plot));
  const show = ({ traces, layout }: Drawing): Promise<unknown> =>
    Plotly.react(plot, traces, structuredClone({ ...LAYOUT, ...layout, ...settings }), CONFIG);
  const first = drawing();
  await show(first);
  // Legends and colour bars take room from the axes, which may then hold fewer ticks.
  const second = drawing();
  if (JSON.stringify(second.layout) !== JSON.stringify(first.layout)) await show(second);
}
