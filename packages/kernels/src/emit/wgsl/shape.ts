// Where a slab's sites lie on the device, and a thread's way to their indices and positions.
import type { Axis, Precision, Triple } from '../../formula/expr.js';
import { modulo } from '../../plan/block.js';
import { literal } from './numbers.js';

/** All that a shader knows of the mesh. Planes lie across the slowest axis, and hold rows of columns. */
export interface DeviceShape {
  readonly dimensions: 1 | 2 | 3;
  readonly size: Triple;
  readonly spacing: Triple;
  readonly walls: readonly boolean[];
  readonly columns: number;
  readonly rows: number;
  /** Copies of the neighbouring slabs' planes, at each end. Zero where one slab holds the lattice. */
  readonly halo: number;
  /** The distance between two arrays in a bank. */
  readonly arraySites: number;
  /** Sites per thread, and threads per plane. They set the order of the sums, so they depend on the lattice alone. */
  readonly march: number;
  readonly lanes: number;
}

/** An array's buffer, and its place among the arrays that share it. */
export interface Placement {
  readonly bank: number;
  readonly slot: number;
  readonly precision: Precision;
}

const WORKGROUP_SIZE = 64;

/** Opens a shader's `main`, and numbers its threads. There may be more than were asked for, which must do nothing. */
export const ENTRY_POINT = /* wgsl */ `@compute @workgroup_size(${WORKGROUP_SIZE})
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) grid: vec3u) {
  let thread = id.y * grid.x * ${WORKGROUP_SIZE}u + id.x;`;

export function workgroupsFor(threads: number): number {
  return Math.ceil(threads / WORKGROUP_SIZE);
}

/** A site is a vec3i of column, row and plane. This is the component that counts along an axis. */
export function componentOf({ dimensions }: DeviceShape, axis: number): 'x' | 'y' | 'z' {
  return axis === dimensions - 1 ? 'z' : axis === 0 ? 'x' : 'y';
}

export function axesOf({ dimensions }: DeviceShape): Axis[] {
  return ([0, 1, 2] as const).slice(0, dimensions);
}

/** What a site's component lacks of its index in the whole lattice. */
export function originOf({ dimensions }: DeviceShape, axis: Axis): string {
  return axis === dimensions - 1 ? 'slab.origin' : '0';
}

/** Whether a site's index along an axis wraps round. Otherwise it runs on into a halo, or beyond a wall. */
function wraps({ walls, halo, dimensions }: DeviceShape, axis: Axis): boolean {
  return !walls[axis] && !(axis === dimensions - 1 && halo > 0);
}

/** An offset by a site's components. It goes forwards wherever it may wrap round. */
export function stridesOf(shape: DeviceShape, offset: Triple): number[] {
  const parts = { x: 0, y: 0, z: 0 };
  for (const axis of axesOf(shape))
    parts[componentOf(shape, axis)] = wraps(shape, axis) ? modulo(offset[axis], shape.size[axis]) : offset[axis];
  return Object.values(parts);
}

export function strideOf(shape: DeviceShape, offset: Triple): string {
  return `vec3i(${stridesOf(shape, offset).join(', ')})`;
}

/** The site at a stride from `site`. The stride is zero along the axes that `moves` leaves out. */
export function neighbour(shape: DeviceShape, stride: string, moves: (axis: Axis) => boolean): string {
  const parts = { x: 'site.x', y: 'site.y', z: 'site.z' };
  for (const axis of axesOf(shape).filter(moves)) {
    const [component, sites] = [componentOf(shape, axis), shape.size[axis]];
    const moved = `site.${component} + ${stride}.${component}`;
    parts[component] = wraps(shape, axis) ? `select(${moved}, ${moved} - ${sites}, ${moved} >= ${sites})` : moved;
  }
  return `vec3i(${Object.values(parts).join(', ')})`;
}

/** The index of `site` in a bank. */
export function addressOf({ columns, rows, halo, arraySites }: DeviceShape, slot: number): string {
  return `${slot * arraySites + halo * rows * columns} + (site.z * ${rows} + site.y) * ${columns} + site.x`;
}

/** The position of `site` along an axis, as a wide number. */
export function positionOf(shape: DeviceShape, axis: Axis): string {
  const { size, spacing, walls, dimensions } = shape;
  if (axis >= dimensions) return literal('wide', spacing[axis] / 2);
  const whole = `(site.${componentOf(shape, axis)} + ${originOf(shape, axis)})`;
  const index = walls[axis] ? whole : `((${whole} + ${size[axis]}) % ${size[axis]})`;
  const centre = `pair_add(pair_of(f32(${index} & -65536)), pair_of(f32(${index} & 65535) + 0.5))`;
  return `wide_multiply(wide_of(${centre}, 0.0), ${literal('wide', spacing[axis])})`;
}
