import type { Range } from '../../shared/options.js';

/** Evenly spaced colours of viridis (van der Walt, Smith and Firing; CC0). */
const COLOURS = [0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725];
const LEVELS = 256;

const PALETTE = Uint8Array.from({ length: 3 * LEVELS }, (_, index) => {
  const position = (Math.floor(index / 3) / (LEVELS - 1)) * (COLOURS.length - 1);
  const below = Math.min(Math.floor(position), COLOURS.length - 2);
  const [from, to] = [below, below + 1].map((at) => (COLOURS[at] >> (16 - 8 * (index % 3))) & 255);
  return Math.round(from + (position - below) * (to - from));
});

/** A PNG file with a pixel for each value and the first row at the bottom. A value that is not a number is transparent. */
export async function pictureOf(
  slabs: readonly Float64Array[],
  [height, width]: readonly number[],
  [lower, upper]: Range,
): Promise<Uint8Array> {
  const { PNG } = await import('pngjs');
  const picture = new PNG({ width, height });
  let row = height;
  for (const slab of slabs) {
    for (let from = 0; from < slab.length; from += width) {
      for (let column = 0, to = 4 * width * --row; column < width; column++, to += 4) {
        const value = slab[from + column];
        if (Number.isNaN(value)) continue;
        const share = upper > lower ? Math.min(1, Math.max(0, (value - lower) / (upper - lower))) : 0.5;
        const colour = 3 * Math.round(share * (LEVELS - 1));
        for (let channel = 0; channel < 3; channel++) picture.data[to + channel] = PALETTE[colour + channel];
        picture.data[to + 3] = 255;
      }
    }
  }
  return PNG.sync.write(picture);
}
