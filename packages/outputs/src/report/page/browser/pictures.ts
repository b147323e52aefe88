// Pictures to save. They are drawn out of sight at one size, so that they do not depend on the reader's window.
import type { Figure, Film } from '../content.js';
import { draw, innerSize } from './draw.js';
import { Plotly } from './plotly.js';
import type { Plot } from './plotly.js';
import type { Size, View } from './view.js';

type Palette = number[][];
/** An earlier script of the page defines it. */
declare const gifenc: {
  quantize(pixels: Uint8ClampedArray, colours: number): Palette;
  applyPalette(pixels: Uint8ClampedArray, palette: Palette): Uint8Array;
  GIFEncoder(): {
    writeFrame(indices: Uint8Array, width: number, height: number, options: { palette: Palette; delay: number }): void;
    finish(): void;
    bytes(): Uint8Array<ArrayBuffer>;
  };
};

/** A journal's column. At that width, the letters of a picture of `PAPER` pixels have 8 points. */
const COLUMN_MILLIMETRES = 86;
const PAPER = { width: 480, height: 360 };
const PAPER_AXIS_HEIGHT = 275;
const SCREEN = { width: 640, height: 520 };
/** Fixed, so that the axes stay still while their labels change. */
const SCREEN_MARGIN = { l: 130, r: 110, t: 36, b: 60, autoexpand: false };
const FRAME_MILLISECONDS = 120;

async function withPlot<T>({ width, height }: Size, use: (plot: Plot) => Promise<T>): Promise<T> {
  const plot = document.body.appendChild(document.createElement('div')) as HTMLElement as Plot;
  plot.style.cssText = `position: fixed; top: 0; left: -9999px; width: ${width}px; height: ${height}px`;
  try {
    return await use(plot);
  } finally {
    Plotly.purge(plot);
    plot.remove();
  }
}

function withoutHidden(figure: Figure, { hidden }: View): Figure {
  const series = figure.series.map((one, colour) => ({ ...one, colour: one.colour ?? colour }));
  return { ...figure, series: series.filter(({ name }) => !hidden.includes(name)) };
}

export function svgOf(given: Figure | Film, view: View): Promise<string> {
  const content = 'frames' in given ? given : withoutHidden(given, view);
  // Tall enough at first that no legend needs a scroll bar.
  const tall = { ...PAPER, height: 'frames' in content ? PAPER.height : PAPER.height + 60 * content.series.length };
  return withPlot(tall, async (plot) => {
    await draw(plot, content, view, tall);
    const spare = 'frames' in content ? 0 : Math.round(innerSize(plot).height - PAPER_AXIS_HEIGHT);
    const size = { ...tall, height: tall.height - spare };
    const legend = { ...(plot.layout?.legend as object), maxheight: tall.height };
    await draw(plot, content, view, { ...size, legend });
    const text = await Plotly.toImage(plot, { format: 'svg', imageDataOnly: true, ...size });
    const svg = new DOMParser().parseFromString(text, 'image/svg+xml').documentElement;
    svg.setAttribute('viewBox', `0 0 ${size.width} ${size.height}`);
    svg.setAttribute('width', `${COLUMN_MILLIMETRES}mm`);
    svg.setAttribute('height', `${((COLUMN_MILLIMETRES * size.height) / size.width).toFixed(2)}mm`);
    return new XMLSerializer().serializeToString(svg);
  });
}

export function gifOf(film: Film, view: View, onFrame: (index: number) => void): Promise<Uint8Array<ArrayBuffer>> {
  const { width, height } = SCREEN;
  const canvas = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
  if (!canvas) throw new Error('This browser has no canvas.');
  return withPlot(SCREEN, async (plot) => {
    const encoder = gifenc.GIFEncoder();
    for (const frame of film.frames.keys()) {
      onFrame(frame);
      await draw(
        plot,
        film,
        { ...view, frame },
        { ...SCREEN, margin: { ...SCREEN_MARGIN, ...(!film.y && { r: 30 }) } },
      );
      const image = new Image();
      image.src = await Plotly.toImage(plot, { format: 'png', ...SCREEN });
      await image.decode();
      canvas.drawImage(image, 0, 0);
      const { data } = canvas.getImageData(0, 0, width, height);
      const palette = gifenc.quantize(data, 256);
      encoder.writeFrame(gifenc.applyPalette(data, palette), width, height, { palette, delay: FRAME_MILLISECONDS });
    }
    encoder.finish();
    return encoder.bytes();
  });
}
