import { InputError } from '../errors.js';
import { triple } from '../formula/expr.js';
import type { Axis, Expr, Precision, Triple } from '../formula/expr.js';
import { leavesOf } from '../formula/walk.js';
import { lowering } from './lower-formulas.js';
import type { FieldLeaf, Lowering } from './lower-formulas.js';
import type { ParsedStage, ResultKind } from './program.js';
import { HERE, OperationList, reachOf } from './step.js';
import type { Step } from './step.js';

/** The fields that a boundary's formula may read. As a step, it loads them as the grids 0 to 5, and stores one value. */
export const GHOST_INPUTS = ['mirror', 'edge', 'x', 'y', 'z', 'layer'] as const;

/** For each axis that has walls, the rules of its lower and upper face. */
export type Faces<Rule> = readonly (readonly [Rule, Rule] | undefined)[];

/** A value at each site. */
export interface Grid {
  readonly name: string;
  /** Otherwise it is a `let`, which lasts for its stage. */
  readonly isArray: boolean;
  /** How an array goes on beyond the walls. Without them, it has ghost zones that are filled for it. */
  readonly rules?: Faces<Step>;
}

/** The `let`s that are read at offsets come first, as steps that each read only earlier ones. The last step is the rest. */
export type Stage = readonly Step[];

/** The intermediate form from which every back end plans its work. */
export interface Program {
  readonly precision: Precision;
  readonly grids: readonly Grid[];
  readonly stages: readonly Stage[];
  /** Formulas of the parameters alone, to be evaluated once per sweep. */
  readonly uniforms: readonly Expr[];
  readonly results: readonly { readonly name: string; readonly kind: ResultKind }[];
}

function fieldLeaves(formulas: readonly Expr[]): FieldLeaf[] {
  return formulas.flatMap(leavesOf).filter((leaf) => leaf.kind === 'field');
}

/** The level of each `let` that needs scratch: one more than the highest that it reads. The others are written out. */
function levelsOf({ lets, assign, results }: ParsedStage): Map<string, number> {
  const names = Object.keys(lets);
  const used = fieldLeaves([...Object.values(assign), ...results.map(({ formula }) => formula)]);
  for (const name of names.toReversed())
    if (used.some((leaf) => leaf.name === name)) used.push(...fieldLeaves([lets[name]]));
  const levels = new Map<string, number>();
  const highest = new Map<string, number>();
  names.forEach((name, index) => {
    const read = fieldLeaves([lets[name]]).map((leaf) => leaf.name);
    const early = read.find((other) => names.indexOf(other) >= index);
    if (early) throw new InputError(`A kernel's "let" reads "${early}" before it is defined.`);
    const below = Math.max(0, ...read.map((other) => highest.get(other) ?? 0));
    if (used.some((leaf) => leaf.name === name && leaf.offset.some(Boolean))) levels.set(name, below + 1);
    highest.set(name, levels.get(name) ?? below);
  });
  return levels;
}

function lowerRule(formula: Expr, formulas: Lowering): Step {
  const list = new OperationList();
  const value = formulas.into(list, ({ name }) => {
    const grid = (GHOST_INPUTS as readonly string[]).indexOf(name);
    if (grid < 0) throw new InputError(`A boundary's formula cannot read the field "${name}".`);
    return list.add({ kind: 'load', grid, offset: HERE });
  })(formula);
  return { operations: list.operations, stores: [{ grid: 0, value }], results: [] };
}

/** How far from a site a stage reads each grid, through its `let`s too. */
export function stageReach(stage: Stage): Map<number, Triple> {
  const total = new Map<number, Triple>();
  for (const step of stage.toReversed()) {
    const isLet = step !== stage.at(-1);
    const own = (axis: Axis): number => Math.max(0, ...step.stores.map(({ grid }) => total.get(grid)?.[axis] ?? 0));
    const margin = isLet ? triple(own) : HERE;
    for (const [grid, reach] of reachOf(step))
      total.set(
        grid,
        triple((axis) => Math.max(total.get(grid)?.[axis] ?? 0, margin[axis] + reach[axis])),
      );
  }
  return total;
}

/** `rulesFor` is asked about each array that is read at an offset. */
export function lowerProgram(
  parsed: readonly ParsedStage[],
  precision: Precision,
  rulesFor: (name: string) => Faces<Expr> | undefined = () => undefined,
): Program {
  const formulas = lowering();
  const grids: Grid[] = [];
  const arrays = new Map<string, number>();
  const results: Program['results'][number][] = [];
  const arrayOf = (name: string): number => {
    if (!arrays.has(name)) arrays.set(name, grids.push({ name, isArray: true }) - 1);
    return arrays.get(name) as number;
  };

  function lowerStage(stage: ParsedStage): Stage {
    const levels = levelsOf(stage);
    const scratch = new Map([...levels.keys()].map((name) => [name, grids.push({ name, isArray: false }) - 1]));
    const gridOf = (name: string): number => scratch.get(name) ?? arrayOf(name);
    const lowerStep = (assignments: [string, Expr][], wanted: ParsedStage['results']): Step => {
      const list = new OperationList();
      const lower = formulas.into(list, ({ name, offset }, recurse) =>
        Object.hasOwn(stage.lets, name) && !scratch.has(name)
          ? recurse(stage.lets[name])
          : list.add({ kind: 'load', grid: gridOf(name), offset }),
      );
      return {
        operations: list.operations,
        stores: assignments.map(([name, formula]) => ({ value: lower(formula), grid: gridOf(name) })),
        results: wanted.map(({ name, kind, formula }) => ({
          index: results.push({ name, kind }) - 1,
          value: lower(formula),
        })),
      };
    };
    const ofLevel = (level: number): [string, Expr][] =>
      Object.entries(stage.lets).filter(([name]) => levels.get(name) === level);
    return [
      ...[...new Set(levels.values())].toSorted((a, b) => a - b).map((level) => lowerStep(ofLevel(level), [])),
      lowerStep(Object.entries(stage.assign), stage.results),
    ];
  }

  const stages = parsed.filter((stage) => Object.keys(stage.assign).length + stage.results.length > 0).map(lowerStage);
  const reaches = stages.map(stageReach);
  const withRules = grids.map((grid, index): Grid => {
    if (!grid.isArray || !reaches.some((reach) => reach.get(index)?.some(Boolean))) return grid;
    const rules = rulesFor(grid.name)?.map(
      (pair) => pair && ([lowerRule(pair[0], formulas), lowerRule(pair[1], formulas)] as const),
    );
    return { ...grid, rules };
  });
  return { precision, grids: withRules, stages, uniforms: formulas.uniforms, results };
}

export function arraysOf({ grids }: Program): string[] {
  return grids.flatMap(({ name, isArray }) => (isArray ? [name] : []));
}

export function writtenBy({ grids, stages }: Program): string[] {
  const stored = stages.flatMap((stage) => (stage.at(-1) as Step).stores);
  return [...new Set(stored.map(({ grid }) => grids[grid].name))];
}

/** The furthest that any one stage reads along an axis. */
export function furthestReach({ stages }: Program, axis: Axis): number {
  return Math.max(0, ...stages.flatMap((stage) => [...stageReach(stage).values()].map((reach) => reach[axis])));
}

/** Refuses a 32-bit program that holds a constant beyond that range. */
export function checkRange({ precision, stages }: Program): void {
  for (const operation of precision === 32 ? stages.flat().flatMap(({ operations }) => operations) : []) {
    if (operation.kind !== 'constant') continue;
    const size = Math.abs(operation.value);
    if (size === 0 || (size > 1.2e-38 && size < 3.4e38)) continue;
    throw new InputError(
      `The equations hold the constant ${operation.value.toExponential(2)}, which 32 bits cannot represent. Choose units that bring it nearer to 1, or use 64 bits.`,
      { path: ['mesh', 'precision'] },
    );
  }
}
