// What a formula can know of the level of a refined mesh that it runs on.
import { add, checkAxis, constant, coordinate, divide, field, multiply, parameter, power } from './expr.js';
import type { Axis, Expr, Triple } from './expr.js';
import { substitute } from './walk.js';
import type { Values } from './walk.js';

/** The level's number, and 2 to that power. */
export const [LEVEL, FINENESS] = ['level of refinement', 'fineness of level'].map(parameter);

/** On a rim: how many of a site's faces touch finer leaves. */
export const FINE_FACES = 'fine faces';
const JUMP = 'jump of ';

/** The distance between the sites of the level that the formula runs on. */
export function spacing(axis: Axis): Expr {
  return parameter(`spacing ${checkAxis(axis)}`);
}

/** On a rim: the mean of the fine sites that touch a face, less the site's own value, summed over such faces. */
export function jump(name: string): Expr {
  return field(JUMP + name);
}

export function fineFaces(): Expr {
  return field(FINE_FACES);
}

/** The field whose jump this is, if it is one. */
export function jumpedIn(name: string): string | undefined {
  return name.startsWith(JUMP) ? name.slice(JUMP.length) : undefined;
}

/** The values of those parameters. */
export function levelValues(rootSpacing: Triple, level: number): Values {
  const spacings = rootSpacing.map((root, axis) => [`spacing ${axis}`, root / 2 ** level] as const);
  return { 'level of refinement': level, 'fineness of level': 2 ** level, ...Object.fromEntries(spacings) };
}

/** A formula with those values put in. */
export function atLevel(formula: Expr, rootSpacing: Triple, level: number): Expr {
  const values = levelValues(rootSpacing, level);
  return substitute(formula, (leaf) =>
    leaf.kind === 'parameter' && Object.hasOwn(values, leaf.name) ? constant(values[leaf.name]) : undefined,
  );
}

/**
 * A finite difference that has been written for the root's spacing, on any level. `order` counts its divisions by that
 * spacing.
 */
export function onEveryLevel(
  { spacing: root, refinement }: { readonly spacing: Triple; readonly refinement?: unknown },
  order: number,
  value: Expr,
  difference: (value: Expr) => Expr,
): Expr {
  if (!refinement) return difference(value);
  // Coordinates travel as fields, so that their offsets stay whole numbers of sites.
  const names = ['x position', 'y position', 'z position'];
  const pinned = substitute(value, (leaf) => (leaf.kind === 'coordinate' ? field(names[leaf.axis]) : undefined));
  const result = substitute(difference(pinned), (leaf) => {
    if (leaf.kind !== 'field' || !names.includes(leaf.name)) return undefined;
    const axis = names.indexOf(leaf.name) as Axis;
    return add(coordinate(axis), divide(leaf.offset[axis] * root[axis], FINENESS));
  });
  return multiply(power(FINENESS, order), result);
}
