// The sites of a window that lie beyond the ends of its rows, which C and JavaScript fill alike.
import type { Axis } from '../formula/expr.js';
import { ghostOf } from '../plan/block.js';
import type { PassPlan } from '../plan/plan.js';
import { sitesBeyond } from '../plan/routines.js';
import type { Task } from '../plan/tasks.js';
import { loadsOf } from '../program/step.js';
import type { Step } from '../program/step.js';
import { facePoint } from './places.js';
import type { Places } from './places.js';

export function ruleName(grid: number, axis: number, side: number): string {
  return `rule${grid}_${axis}_${side}`;
}

/** The boundaries' rules that a pass calls. */
export function rulesOf({ scratch }: PassPlan): { name: string; step: Step }[] {
  return [...scratch].flatMap(([grid, { rules = [] }]) =>
    rules.flatMap((pair, axis) => pair?.map((step, side) => ({ name: ruleName(grid, axis, side), step })) ?? []),
  );
}

/** The columns on which a task runs its step. A window gathers its ends, unless it copies them from ghost zones. */
export function columnsOf(plan: PassPlan, { isWindow, step, margin }: Task, columns: number): [number, number] {
  const gathers = isWindow && (plan.block.dimensions === 1 || plan.scratch.get(step.stores[0].grid)?.rules);
  return gathers ? [0, columns] : [-margin.column, columns + margin.column];
}

/** `apply` calls a rule on the numbers of one site. */
export function emitWindowEnds(
  plan: PassPlan,
  task: Task,
  columns: number,
  places: Places,
  apply: (rule: string, inputs: string[]) => string,
): string {
  if (!task.isWindow || columnsOf(plan, task, columns)[0] < 0) return '';
  const { block, scratch } = plan;
  const [[{ grid }], [array]] = [task.step.stores, loadsOf(task.step)];
  const inWindow = (column: number): string => `g${grid}[${places.row(grid)} + ${column}]`;
  const ghost = (side: 0 | 1, mirror: string, edge: string, layer: string): string => {
    const point = facePoint(block, 0, side, (axis: Axis) => places.position(axis, '0'));
    return apply(ruleName(grid, 0, side), [mirror, edge, ...point, layer]);
  };
  const valueAt = (site: number): string => {
    const { side, layer, mirror, edge } = ghostOf(site, columns);
    if (block.dimensions > 1) return ghost(side, inWindow(mirror), inWindow(edge), String(layer));
    const inArray = (kind: 'mirror' | 'edge'): string => `g${array.grid}[${places.operand({ kind, site })}]`;
    if (!scratch.get(grid)?.rules?.[0]) return inArray('mirror');
    const given = places.operand({ kind: 'layer', site });
    return `${given} < 0 ? ${inArray('mirror')} : ${ghost(side, inArray('mirror'), inArray('edge'), given)}`;
  };
  return sitesBeyond(columns, task.margin.column)
    .map((site) => `${inWindow(site)} = ${valueAt(site)};`)
    .join('\n');
}
