import { existsSync, readSync } from 'node:fs';
import { dirname, isAbsolute, join, normalize, sep } from 'node:path';
import { InputError, z } from '@viola-sim/core';
import { linesOf, reading } from '../lines.js';
import type { Film, FilmAxis, Frame } from '../page/content.js';
import { sentences } from '../page/write.js';
import type { RunRecord } from './record.js';
import { groupBy, readInstants } from './table.js';
import type { Table } from './table.js';
import { symbolOf, unitsOf } from './units.js';
import { bytesOf } from '../../shared/bytes.js';

const MOST_FRAMES = 60;
const SAMPLES_PER_TABLE = 2_000_000;
const LONGEST_SIDE = 128;
const LONGEST_LINE = 1024;
const LONGEST_REFINED_SIDE = 512;
const MOST_BLOCKS = 4000;
export const TOP = 0xfffe;
const AXES = ['x', 'y', 'z'];

const geometry = z.object({
  axes: z.array(z.string()).optional(),
  stride: z.number().default(1),
  average: z.boolean().default(false),
  level: z.number().default(0),
});

interface Samples {
  /** The extents of the whole array, x first. */
  readonly extents: readonly number[];
  /** One value in so many was read along each axis. */
  readonly skip: number;
  readonly values: readonly number[];
}

/** A line, a plane, or the first plane of a volume, from a NumPy file of 64-bit reals. */
function readSamples(path: string, longestSide: number): Samples {
  const [samples] = reading(path, (descriptor): Samples[] => {
    const start = Buffer.alloc(256);
    readSync(descriptor, start);
    const shape = /^.NUMPY.*'<f8'.*False.*\(([\d, ]+)\)/s.exec(start.toString('latin1'))?.[1].match(/\d+/g);
    if (!shape) throw new InputError(`${path} is not a slice that Viola wrote.`);
    const extents = shape.map(Number).toReversed();
    const [width, height = 1] = extents;
    const skip = Math.ceil(Math.max(width, height) / (extents.length === 1 ? LONGEST_LINE : longestSide));
    const row = new Float64Array(width);
    const values: number[] = [];
    for (let iy = 0; iy < height; iy += skip) {
      const position = 10 + start.readUInt16LE(8) + iy * row.byteLength;
      if (readSync(descriptor, row, 0, row.byteLength, position) < row.byteLength)
        throw new InputError(`${path} is cut short.`);
      for (let ix = 0; ix < width; ix += skip) values.push(row[ix]);
    }
    return [{ extents, skip, values }];
  });
  return samples;
}

/** The blocks beside a frame's array, if it has any. Whole levels are left out, from the finest, where they are too many. */
function readBlocks(path: string): { blocks?: number[][]; lacksLevels: boolean } {
  const beside = join(dirname(path), `blocks_${/(\d+)\.npy$/.exec(path)?.[1]}.csv`);
  if (!existsSync(beside)) return { lacksLevels: false };
  const rows = [...linesOf(beside)].slice(1).map((line) => line.split(',').map(Number));
  // Of a volume, the first plane is shown.
  const cut = rows.filter((row) => !(row[5] > 0));
  const shown = cut.filter(([level]) => level < (cut.at(MOST_BLOCKS)?.[0] ?? Infinity));
  const blocks = shown.map((row) => row.slice(1, 5).map((edge) => Number(edge.toPrecision(6))));
  return { blocks, lacksLevels: shown.length < cut.length };
}

export function frameOf(time: number, values: readonly number[]): Frame {
  const finite = values.filter(Number.isFinite);
  const [minimum, maximum] = [Math.min, Math.max].map((best) => finite.reduce((a, b) => best(a, b), finite[0] ?? 0));
  const levels = Uint16Array.from(values, (value) =>
    Number.isFinite(value) ? Math.round(TOP * ((value - minimum) / (maximum - minimum || 1))) : TOP + 1,
  );
  return { time, minimum, maximum, levels: Buffer.from(bytesOf(levels)).toString('base64') };
}

function axesOf(table: Table, record: RunRecord, { extents, skip }: Samples): FilmAxis[] {
  const { size, length } = record.config.mesh;
  const { axes = AXES, stride, average, level } = geometry.parse(table.output);
  return extents.slice(0, 2).map((extent, index) => {
    const axis = AXES.indexOf(axes[index]);
    const spacing = (Array.isArray(length) ? length[axis] : length) / size[axis] / 2 ** level;
    const positions = Array.from(
      { length: Math.ceil(extent / skip) },
      (_, at) => spacing * (at * skip * stride + (average ? stride : 1) / 2),
    );
    return { label: axes[index], unit: unitsOf(record).of(0, -1), positions };
  });
}

/** A film for each field of a table of slices. */
export function filmsOf(table: Table, record: RunRecord): Film[] {
  const samplesAt = (name = ''): Samples & ReturnType<typeof readBlocks> => {
    if (isAbsolute(name) || normalize(name).split(sep)[0] === '..')
      throw new InputError(`"${name}" is not inside the run's folder.`);
    const path = join(dirname(table.paths[0]), name);
    const tree = readBlocks(path);
    return { ...readSamples(path, tree.blocks ? LONGEST_REFINED_SIDE : LONGEST_SIDE), ...tree };
  };
  const latest = readInstants(table, 1).kept.at(-1);
  if (!latest) return [];
  const perInstant = latest.length * samplesAt(latest[0].texts[1]).values.length;
  const { kept, caption } = readInstants(table, Math.max(2, Math.min(MOST_FRAMES, SAMPLES_PER_TABLE / perInstant)));
  return [...groupBy(kept.flat(), ({ texts }) => texts[0])].map(([field, rows]) => {
    const all = rows.map(({ texts, values }) => ({ time: values[1], ...samplesAt(texts[1]) }));
    const last = all[all.length - 1];
    const alike = all.filter(({ extents }) => extents.join() === last.extents.join());
    const [x, y] = axesOf(table, record, last);
    return {
      title: `Slices of ${symbolOf(field)}`,
      caption: sentences(
        'Each frame has its own scale.',
        caption,
        last.skip > 1 && `One sample in ${last.skip} is shown along each axis.`,
        last.blocks !== undefined && 'Lines mark the blocks of the refined mesh.',
        all.some(({ lacksLevels }) => lacksLevels) && 'Those of the finest levels are too many to draw.',
        last.extents.length > 2 && 'This is the first plane in z of each volume.',
        alike.length < all.length && 'Earlier frames of another shape are left out.',
      ),
      x,
      y,
      value: { label: symbolOf(field), unit: unitsOf(record, table.output).ofField(field) },
      top: TOP,
      frames: alike.map(({ time, values, blocks }) => ({ ...frameOf(time, values), blocks })),
    };
  });
}

/** The same for the pictures of a table of defects. */
export function networkFilms(table: Table, record: RunRecord): Film[] {
  if (!table.columns.includes('picture')) return [];
  const [title, label, power] = table.columns.includes('area')
    ? ['Walls in the first planes', 'area per volume', 1]
    : ['Strings, seen along z', 'length per volume', 2];
  const value = { label, unit: unitsOf(record).of(0, power) };
  return filmsOf(table, record).map((film) => ({ ...film, title, value }));
}
