// Reads a block's neighbours where they lie, with no window, so that waiting for them overlaps with the arithmetic.
import type { Triple } from '../../formula/expr.js';
import { neighbourLoads } from '../../plan/box.js';
import type { BoxPass } from '../../plan/box.js';
import { sequence } from '../places.js';
import { byLane, emitLoad } from './columns.js';
import type { Row, Vector } from './columns.js';

/** Whether a pass reads along one axis at a time, within a vector's length, and overwrites none of that. */
export function readsInPlace({ main, windows }: BoxPass, lanes: number): boolean {
  const isPlain = ({ offset }: { offset: Triple }): boolean =>
    offset.filter(Boolean).length === 1 && Math.abs(offset[0]) < lanes;
  return neighbourLoads(main).every(isPlain) && !main.stores.some(({ grid }) => windows.has(grid));
}

/** The index of the site at an offset beyond the block, less its column, in the row at `y` and z. */
function beyondOf({ shape, margin, directions }: BoxPass, offset: Triple, y: string): string {
  const source = directions.findIndex((direction) => direction.every((each, axis) => each === Math.sign(offset[axis])));
  const [dx, dy, dz] = offset.map((step, axis) => step && step + (step < 0 ? margin[axis] : -shape.side));
  return `first${source} + ${dx} + (${y} + ${dy}) * rowStride${source} + (z + ${dz}) * planeStride${source}`;
}

function nameOf(offset: Triple): string {
  return `to_${offset.join('_').replaceAll('-', 'm')}`;
}

/** Declares, for a plane and for each of its rows, how far away the rows at offsets lie. All have the same stride. */
export function emitDistances(pass: BoxPass): { ofPlane: string; ofRow: string } {
  const { side } = pass.shape;
  const offsets = new Map(
    neighbourLoads(pass.main).flatMap(({ offset }) => (offset[0] === 0 ? [[nameOf(offset), offset]] : [])),
  );
  const choices = [...offsets].map(([name, offset]) => {
    const axis = offset.findIndex(Boolean);
    const beyond = `const long ${name}_beyond = ${beyondOf(pass, offset, '0')} - base - z * ${side * side};`;
    const choice = `const long ${name} = (unsigned long)(${'xyz'[axis]} + ${offset[axis]}) < ${side} ? ${offset[axis] * side ** axis} : ${name}_beyond;`;
    return axis === 2 ? { ofPlane: beyond + choice, ofRow: '' } : { ofPlane: beyond, ofRow: choice };
  });
  return {
    ofPlane: choices.map(({ ofPlane }) => ofPlane).join('\n'),
    ofRow: choices.map(({ ofRow }) => ofRow).join('\n'),
  };
}

/** `own` is the block's row at y and z. Vectors within the margin of its ends must be written out singly. */
export function emitLoadInPlace(pass: BoxPass, own: Row, vector: Vector, offset: Triple): string {
  const [{ shape }, [step]] = [pass, offset];
  if (step === 0)
    return emitLoad(offset.some(Boolean) ? { ...own, start: `${own.start} + ${nameOf(offset)}` } : own, vector, 0);
  const { fixed, lanes } = vector;
  const isOutside = (lane: number): boolean =>
    fixed !== undefined && (fixed + lane + step < 0 || fixed + lane + step >= shape.side);
  const outside = sequence(lanes, (lane) => lane).filter(isOutside);
  if (outside.length === 0) return emitLoad(own, vector, step);
  const theirs = byLane(
    vector,
    (lane) => `${own.memory}[${beyondOf(pass, offset, 'y')} + column + ${isOutside(lane) ? lane : outside[0]}]`,
  );
  const picks = sequence(lanes, (lane) => (isOutside(lane) ? lanes + lane : lane + step));
  return `SHUFFLE(${emitLoad(own, vector, 0)}, (${theirs}), ${picks.join(', ')})`;
}
