// The indices and positions of a routine's rows, which read alike in C and in JavaScript. `n` counts the run's rows.
import type { Axis, Triple } from '../formula/expr.js';
import { along, axesOf, modulo } from '../plan/block.js';
import type { Block } from '../plan/block.js';
import type { PassPlan } from '../plan/plan.js';
import { nameOf, rowOperand } from '../plan/routines.js';
import type { Operand, RowRoutine } from '../plan/routines.js';
import { HERE } from '../program/step.js';

export function sequence<T>(length: number, element: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => element(index));
}

/** An index, which is not negative, moved by `step` and wrapped round. */
export function wrapped(index: string, step: number, count: number): string {
  // No branch: V8 throws its compiled code away when it first takes one that it has not seen.
  const sum = `(${index} + ${modulo(step, count)})`;
  return Number.isInteger(Math.log2(count)) ? `(${sum} & ${count - 1})` : `(${sum} % ${count})`;
}

function rowIndex(block: Block, first: string, step: number): string {
  if (block.dimensions < 3) return '0';
  return block.walls[1] ? `(${first} + n + ${step})` : wrapped(`${first} + n`, step, block.extent.row);
}

/** A site's position along an axis, in 64 bits. */
export function positionOf(block: Block, axis: Axis, at: { plane: string; row: string; column: string }): string {
  const { dimensions, walls, size, spacing } = block;
  const axes = axesOf(block);
  let index = axis === axes.plane ? at.plane : axis === axes.row ? rowIndex(block, at.row, 0) : at.column;
  if (dimensions === 1) index = axis > 0 ? '0' : `${at.plane} + ${at.column}`;
  if (dimensions === 1 && axis === 0 && !walls[0]) index = `((${index}) % ${size[0]} + ${size[0]}) % ${size[0]}`;
  return `(${index} + 0.5) * ${spacing[axis].toExponential()}`;
}

/** The arguments of a boundary's rule that follow the mirror and the edge: the nearest point of the face, and the layer. */
export function facePoint(block: Block, axis: Axis, side: 0 | 1, position: (other: Axis) => string): string[] {
  const face = (side * block.size[axis] * block.spacing[axis]).toExponential();
  return ([0, 1, 2] as const).map((other) => (other === axis ? face : position(other)));
}

/** The variables of one member of a routine. */
export class Places {
  private readonly plan: PassPlan;
  private readonly prefix: string;
  private readonly rows = new Map<string, string>();

  constructor(plan: PassPlan, member: number) {
    this.plan = plan;
    this.prefix = `m${member}_`;
  }

  operand(operand: Operand): string {
    return this.prefix + nameOf(operand);
  }

  /** Names the index at which a row starts. */
  row(grid: number, offset: Triple = HERE): string {
    const { layouts, block, scratch } = this.plan;
    const layout = layouts.of.get(grid);
    const stride = scratch.get(grid)?.stride;
    // A buffer for one row.
    if (!layout && stride === undefined) return '0';
    const within = layout
      ? `${rowIndex(block, this.operand({ kind: 'row' }), along(block, offset).row)} * ${layout.rowStride}`
      : `n * ${stride}`;
    const formula = `${this.operand(rowOperand(grid, offset, layouts, block))} + ${within}`;
    const name = this.rows.get(formula) ?? `${this.prefix}r${this.rows.size}`;
    this.rows.set(formula, name);
    return name;
  }

  /** Declares the names of rows that have been given out. */
  declareRows(keyword: string): string {
    return [...this.rows].map(([formula, name]) => `${keyword} ${name} = ${formula};`).join('\n');
  }

  position(axis: Axis, column: string): string {
    const at = { plane: this.operand({ kind: 'plane' }), row: this.operand({ kind: 'row' }), column };
    return positionOf(this.plan.block, axis, at);
  }
}

/** The names of a routine's operands, in the order of the tape. */
export function operandNames(plan: PassPlan, { members }: RowRoutine): string[][] {
  return members.map(({ operands }, member) => operands.map((operand) => new Places(plan, member).operand(operand)));
}

export function precisionOf({ layouts, scratch, program }: PassPlan, grid: number): 32 | 64 {
  return (layouts.of.get(grid) ?? scratch.get(grid) ?? program).precision;
}
