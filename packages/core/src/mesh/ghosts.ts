import type { Axis, Expr } from '@viola-sim/kernels/formula/expr';
import type { Faces } from '@viola-sim/kernels/program/lower';
import type { Timing } from '../base/timing.js';
import { token } from '../base/token.js';
import type { Communicator, Message } from '../parallel/communicator.js';
import type { Boundary, GhostRule } from '../plugin/contracts.js';
import { ghostFormula } from './boundary-formulas.js';
import { planesOf } from './field-array.js';
import type { FieldArray } from './field-array.js';
import type { Mesh } from './mesh.js';

export interface Face {
  readonly axis: Axis;
  readonly side: 'lower' | 'upper';
  /** The boundary plugin's type. */
  readonly type: string;
  readonly boundary: Boundary;
}

export interface Ghosts {
  /** The faces that are not periodic. */
  readonly walls: readonly Face[];
  /**
   * Fills an array's ghost zones from the neighbouring ranks and the boundaries, as for the field `name`. `linear`
   * leaves out what a boundary adds to a field of zeros, which is the form that a linear solver's corrections obey.
   */
  refresh(array: FieldArray, name: string, options?: { linear?: boolean }): void;
}
export const Ghosts = token<Ghosts>('Ghosts');

export class GhostZones implements Ghosts {
  readonly walls: Face[] = [];
  private readonly mesh: Mesh;
  private readonly communicator: Communicator;
  private readonly timing: Timing;

  constructor(mesh: Mesh, communicator: Communicator, timing: Timing) {
    this.mesh = mesh;
    this.communicator = communicator;
    this.timing = timing;
  }

  /** Whether each axis has walls. */
  get walledAxes(): boolean[] {
    return this.mesh.axes.map((axis) => this.walls.some((wall) => wall.axis === axis));
  }

  /** Whether kernels can compile the walls. If not, they read ghost zones that the host fills. */
  get haveFormulas(): boolean {
    return this.walls.every(({ boundary }) => boundary.formula);
  }

  formulasFor({ field, linear }: { field: string; linear: boolean }): Faces<Expr> | undefined {
    if (this.walls.length === 0 || !this.haveFormulas) return undefined;
    return this.mesh.axes.map((axis) => {
      const [lower, upper] = this.walls
        .filter((wall) => wall.axis === axis)
        .map(({ boundary, side }) => ghostFormula(boundary, { field, axis, side }, linear));
      return lower && [lower, upper];
    });
  }

  ruleAt({ axis, side, boundary }: Face, field: string, linear: boolean): GhostRule {
    const rule = boundary.rule?.({ field, axis, side }) as GhostRule;
    return linear ? (mirror, edge, at) => rule(mirror, edge, at) - rule(0, 0, at) : rule;
  }

  refresh(array: FieldArray, name: string, { linear = false } = {}): void {
    this.timing.section('ghosts', () => {
      const { mesh, communicator } = this;
      // Axis by axis, each over the ghost zones of those before it, which fills edges and corners too.
      for (const axis of mesh.axes) {
        const depth = array.ghosts[axis];
        const walls = this.walls.filter((wall) => wall.axis === axis);
        const isShared = axis === mesh.dimensions - 1 && communicator.size > 1;
        if (isShared) this.exchangePlanes([{ array, depth }])();
        else if (walls.length === 0) for (const side of ['lower', 'upper'] as const) this.fill(array, axis, side);
        for (const wall of walls) {
          if (!isShared || communicator.rank === (wall.side === 'lower' ? 0 : communicator.size - 1))
            this.fill(array, axis, wall.side, this.ruleAt(wall, name, linear));
        }
      }
    });
  }

  /** Starts swapping edge planes with both neighbouring ranks, and returns the function that waits for the end. */
  exchangePlanes(requests: readonly { array: FieldArray; depth: number }[]): () => void {
    const { dimensions, block } = this.mesh;
    const { rank, size } = this.communicator;
    const [below, above] = [(rank + size - 1) % size, (rank + 1) % size];
    const count = block.size[dimensions - 1];
    const sends: Message[] = [];
    const receives: Message[] = [];
    requests.forEach(({ array, depth }, index) => {
      const [down, up] = [2 * index, 2 * index + 1];
      const from = (first: number): ArrayBufferView => planesOf(array, dimensions, first, depth);
      sends.push({ rank: below, tag: down, data: from(0) }, { rank: above, tag: up, data: from(count - depth) });
      receives.push({ rank: above, tag: down, data: from(count) }, { rank: below, tag: up, data: from(-depth) });
    });
    // Nothing travels across a wall.
    const isWalled = this.walls.some(({ axis }) => axis === dimensions - 1);
    const stays = (isUp: boolean): boolean => !isWalled || rank !== (isUp ? size - 1 : 0);
    return this.communicator.exchange(
      sends.filter(({ tag }) => stays(tag % 2 === 1)),
      receives.filter(({ tag }) => stays(tag % 2 === 0)),
    );
  }

  /** Fills one face by a rule, or by wrapping round where there is none. */
  private fill(
    { data, start, size, ghosts, stride }: FieldArray,
    axis: Axis,
    side: Face['side'],
    rule?: GhostRule,
  ): void {
    const count = size[axis];
    const [inner, outer] = ([0, 1, 2] as const).filter((other) => other !== axis);
    const margin = (other: Axis): number => (other < axis ? ghosts[other] : 0);
    const at = { position: [0, 0, 0] as [number, number, number], layer: 0 };
    at.position[axis] = side === 'lower' ? 0 : this.mesh.length[axis];
    for (at.layer = 0; at.layer < ghosts[axis]; at.layer++) {
      const depth = Math.min(at.layer, count - 1);
      const [ghost, mirror, edge] =
        side === 'lower' ? [-1 - at.layer, depth, 0] : [count + at.layer, count - 1 - depth, count - 1];
      const wrapped = ((ghost % count) + count) % count;
      for (let j = -margin(outer); j < size[outer] + margin(outer); j++) {
        at.position[outer] = this.mesh.position(outer, j);
        for (let i = -margin(inner); i < size[inner] + margin(inner); i++) {
          at.position[inner] = this.mesh.position(inner, i);
          const line = start + j * stride[outer] + i * stride[inner];
          data[line + ghost * stride[axis]] = rule
            ? rule(data[line + mirror * stride[axis]], data[line + edge * stride[axis]], at)
            : data[line + wrapped * stride[axis]];
        }
      }
    }
  }
}
