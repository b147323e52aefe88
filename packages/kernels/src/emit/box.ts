// The parts of a block's routines that read alike in C and in JavaScript.
import { triple } from '../formula/expr.js';
import type { Axis, Triple } from '../formula/expr.js';
import { BLOCK_OPERANDS, extentOf, PART_OPERANDS, SOURCE_OPERANDS } from '../plan/box.js';
import type { BoxPass, BoxShape } from '../plan/box.js';
import type { Step } from '../program/step.js';

/** Copies `count` numbers of a grid from its array to its window. */
export type CopyRow = (grid: number, to: string, from: string, count: number) => string;

export function operandsOfBlock({ directions }: BoxPass, isMain: boolean): string[] {
  const sources = directions.flatMap((_, index) => SOURCE_OPERANDS.map((name) => `${name}${index}`));
  return [...BLOCK_OPERANDS, ...(isMain ? sources : PART_OPERANDS)];
}

function overRows(rows: number | string, variable: string, body: string): string {
  return `for (${variable} y = 0; y < ${rows}; y++) {\n${body}\n}`;
}

/** A step's loops over z and y. `variable` declares an index. With `copy`, a front gathers the windows ahead of them. */
export function overBlock(
  pass: BoxPass,
  step: Step,
  variable: string,
  { beforePlane = '', row, afterPlane = '' }: { beforePlane?: string; row: string; afterPlane?: string },
  copy?: CopyRow,
): string {
  const [, rows, planes] = step === pass.main ? extentOf(pass.shape) : ['', 'rows', 'planes'];
  const ahead = copy ? pass.margin[2] : 0;
  return `for (${variable} front = ${-ahead}; front < ${planes} + ${ahead}; front++) {
${copy ? emitGather(pass, variable, copy) : ''}
${variable} z = front - ${ahead};
if (z < 0) continue;
${beforePlane}
${overRows(rows, variable, row)}
${afterPlane}
}`;
}

/** The index at which a step stores the row at y and z. */
export function storedRow(pass: BoxPass, step: Step): string {
  return step === pass.main ? rowStart(pass) : `target + (z * rows + y) * ${pass.shape.side}`;
}

/** The index at which the row at y and z starts, in an array or in the window of a grid that has one. */
export function rowStart({ shape, windows, scratchBytes }: BoxPass, grid?: number, offset: Triple = [0, 0, 0]): string {
  const window = grid === undefined ? undefined : windows.get(grid);
  if (!window) return `base + (z * ${shape.side} + y) * ${shape.side}`;
  const [, row, plane] = window.stride;
  return `thread * ${(8 * scratchBytes) / window.precision} + ${window.start + offset[1] * row} + ((z + ${offset[2]}) & ${window.planes - 1}) * ${plane} + y * ${row}`;
}

/** Copies the plane at `front`. */
function emitGather(pass: BoxPass, variable: string, copy: CopyRow): string {
  const { shape, windows, margin, directions } = pass;
  const extent = extentOf(shape);
  const copyBox = (corner: Triple, size: Triple, from: string): string => {
    const rows = [...windows.keys()].map((grid) =>
      copy(grid, `${rowStart(pass, grid, corner)} + ${corner[0]}`, from, size[0]),
    );
    return `if (front >= ${corner[2]} && front < ${corner[2] + size[2]}) {
${variable} z = front - (${corner[2]});
${overRows(size[1], variable, rows.join('\n'))}
}`;
  };
  const margins = directions.map((direction, index) =>
    copyBox(
      triple((axis) => (direction[axis] < 0 ? -margin[axis] : direction[axis] * extent[axis])),
      triple((axis) => (direction[axis] === 0 ? extent[axis] : margin[axis])),
      `first${index} + y * rowStride${index} + z * planeStride${index}`,
    ),
  );
  return windows.size > 0 ? [copyBox([0, 0, 0], extent, rowStart(pass)), ...margins].join('\n') : '';
}

/** The position of the site `step` sites along an axis from that at `column`, y and z. */
export function positionInBlock(
  { dimensions, size, spacing, walls }: BoxShape,
  axis: Axis,
  column: string,
  step = 0,
): string {
  if (axis >= dimensions) return (spacing[axis] / 2).toExponential();
  const index = `${['x0', 'y0', 'z0'][axis]} + ${[column, 'y', 'z'][axis]} + ${step}`;
  const sites = `(${size[axis]} * (1 << level))`;
  const wrapped = step === 0 || walls[axis] ? index : `(${index} + ${sites}) % ${sites}`;
  return `(${wrapped} + 0.5) * (${spacing[axis].toExponential()} / (1 << level))`;
}
