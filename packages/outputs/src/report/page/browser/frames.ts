import type { Film, Frame } from '../content.js';
import { axisOf, colourBar } from './axes.js';
import { COLOUR_SCALE, PALETTE } from './colours.js';
import type { Range } from './log-ticks.js';
import type { Settings } from './plotly.js';
import type { Drawing, Size, View } from './view.js';

export function valuesOf({ levels, minimum, maximum }: Frame, top: number): number[] {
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

export function frameDrawing(film: Film, view: View, size: Size): Drawing {
  const { x, y, value, top } = film;
  const frame = film.frames[view.frame];
  const { edges } = frame;
  const values = valuesOf(frame, top);
  const width = edges ? edges.x.length - 1 : x.positions.length;
  const trace = y
    ? {
        type: 'heatmap',
        y: edges?.y ?? y.positions,
        z: Array.from({ length: values.length / width }, (_, row) => values.slice(row * width, (row + 1) * width)),
        colorscale: COLOUR_SCALE,
        colorbar: colourBar(value),
        hoverongaps: false,
      }
    : { y: values, mode: 'lines', line: { color: PALETTE[0], width: 1.4 } };
  const rangeOf = (key: 'x' | 'y'): Range | undefined => {
    if (view.zoom[key] || !edges) return view.zoom[key];
    const [from, to] = [edges[key][0], edges[key][edges[key].length - 1]];
    return film[key]?.log ? [Math.log10(from), Math.log10(to)] : [from, to];
  };
  const xaxis = axisOf(x, { pixels: size.width, isHorizontal: true, range: rangeOf('x') }, []);
  const yaxis = axisOf(y ?? value, { pixels: size.height, isHorizontal: false, range: rangeOf('y') }, []);
  // Space has one scale along both axes, which the values of two fields do not.
  if (y && !edges) {
    Object.assign(xaxis, { constrain: 'domain', constraintoward: 'right' });
    Object.assign(yaxis, { constrain: 'domain', scaleanchor: 'x' });
  }
  const title = { text: `t = ${Number(frame.time.toPrecision(6))}`, font: { size: 16 }, xref: 'paper', x: 1 };
  return {
    traces: [{ ...trace, x: edges?.x ?? x.positions }, ...outlinesOf(frame, y !== undefined)],
    layout: { title, xaxis, yaxis, showlegend: false },
  };
}
