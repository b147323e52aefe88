import type { Axis } from '@viola-sim/kernels/formula/expr';
import type { GhostRule } from '../plugin/contracts.js';
import { facesOf } from './faces.js';
import type { TreeMemory } from './memory.js';
import type { Place } from './tree.js';

/** A block beyond a wall, and the one that it mirrors. */
export interface WallBlock {
  readonly place: Place;
  readonly axis: Axis;
  readonly target: number;
  readonly source: number;
}

/** Fills the `depth` layers next to the wall by the boundaries' rules, which hold on every level. */
export function fillBeyondWall(
  { tree, pools, services }: TreeMemory,
  name: string,
  blocks: readonly WallBlock[],
  depth: number,
): void {
  const { mesh, fields, ghosts } = services;
  const { side, dimensions } = tree.shape;
  const [data, faces] = [pools.of(name), facesOf(tree.shape)];
  const { field, linear } = fields.boundaryOf(name);
  const rules = new Map(ghosts.walls.map((wall) => [`${wall.axis} ${wall.side}`, ghosts.ruleAt(wall, field, linear)]));
  const site = { position: [0, 0, 0] as [number, number, number], layer: 0 };
  for (const { place, axis, target, source } of blocks) {
    const isUpper = place.at[axis] > 0;
    const rule = rules.get(`${axis} ${isUpper ? 'upper' : 'lower'}`) as GhostRule;
    const { across, alongI, alongJ, countI, countJ } = faces[axis];
    const [axisI, axisJ] = [0, 1, 2].filter((other) => other !== axis);
    const positionOf = (other: number, index: number): number =>
      ((place.at[other] * side + index + 0.5) * mesh.spacing[other]) / (other < dimensions ? 2 ** place.level : 1);
    const layerAt = (layer: number, isFromTop: boolean): number => (isFromTop ? side - 1 - layer : layer) * across;
    site.position[axis] = isUpper ? mesh.length[axis] : 0;
    for (site.layer = 0; site.layer < depth; site.layer++) {
      const [ghost, mirror, edge] = [
        target + layerAt(site.layer, !isUpper),
        source + layerAt(site.layer, isUpper),
        source + layerAt(0, isUpper),
      ];
      for (let j = 0; j < countJ; j++) {
        site.position[axisJ] = positionOf(axisJ, j);
        for (let i = 0, at = j * alongJ; i < countI; i++, at += alongI) {
          site.position[axisI] = positionOf(axisI, i);
          data[ghost + at] = rule(data[mirror + at], data[edge + at], site);
        }
      }
    }
  }
}
