// Where a formula vanishes, and paths that lead there.
import { add, call, power } from '../expr.js';
import type { Expr } from '../expr.js';
import { leavesOf, memoised, numbering, operandsOf } from '../walk.js';
import { Expansion } from './expansion.js';
import { monomial, orderOf } from './series.js';
import type { Series } from './series.js';
import { LIKE_ARGUMENT, signs } from './signs.js';

/** The points at which all of `atoms` are zero. */
export interface Zero {
  readonly key: string;
  readonly atoms: readonly Expr[];
}

/** A factor that can vanish, and its power in the product. */
export interface Factor {
  readonly base: Expr;
  readonly exponent: number;
}

/** A sum of more products than this is looked at only as a whole. */
const MOST_ZEROS = 8;

/** Terms enough for the poles of a second derivative to cancel. */
const SHORT = 7;
export const LONG = 24;

const isVariable = ({ kind }: Expr): boolean => kind === 'field' || kind === 'parameter' || kind === 'coordinate';
/** Numbers between ½ and 1½, with no simple relation among them. */
const arbitrary = (index: number): number => 0.5 + (Math.sqrt(2 + index * Math.E) % 1);

export class Zeros {
  readonly signOf = signs();
  private readonly numberOf = numbering();
  private readonly paths = new Map<string, (node: Expr) => Series>();

  readonly factorsOf = memoised<Factor[]>((node, recurse) => {
    const raised = (base: Expr, by: number): Factor[] =>
      recurse(base).map((factor) => ({ ...factor, exponent: factor.exponent * by }));
    if (!this.signOf(node).canVanish || node.kind === 'constant') return [];
    if (node.kind === 'call' && [...LIKE_ARGUMENT, 'abs', 'sqrt', 'sign'].includes(node.name))
      return raised(node.argument, node.name === 'sqrt' ? 0.5 : 1);
    if (node.kind !== 'binary' || !['multiply', 'divide', 'power'].includes(node.operator))
      return [{ base: node, exponent: 1 }];
    const { operator, left, right } = node;
    if (operator === 'power') return right.kind === 'constant' && right.value > 0 ? raised(left, right.value) : [];
    const merged = new Map<number, Factor>();
    for (const { base, exponent } of [...recurse(left), ...(operator === 'multiply' ? recurse(right) : [])])
      merged.set(this.numberOf(base), { base, exponent: exponent + (merged.get(this.numberOf(base))?.exponent ?? 0) });
    return [...merged.values()];
  });

  /** Terms of one sign vanish only together. */
  private readonly atomsOf = memoised<Expr[][]>((node, recurse) =>
    this.factorsOf(node).flatMap(({ base }) => {
      const isSum = base.kind === 'binary' && (base.operator === 'add' || base.operator === 'subtract');
      if (!isSum || this.signOf(base).side === 0) return [[base]];
      const both = recurse(base.left).flatMap((some) => recurse(base.right).map((others) => some.concat(others)));
      return both.length > MOST_ZEROS ? [[base]] : both.map((atoms) => [...this.zero(atoms).atoms]);
    }),
  );

  private readonly isLinear = memoised<boolean>((node, recurse) => {
    if (node.kind !== 'binary') return node.kind !== 'call';
    const { operator, left, right } = node;
    if (operator === 'add' || operator === 'subtract') return recurse(left) && recurse(right);
    if (operator === 'multiply' && left.kind === 'constant') return recurse(right);
    return (operator === 'multiply' || operator === 'divide') && right.kind === 'constant' && recurse(left);
  });

  private readonly linearArguments = memoised<Expr[]>((node, recurse) =>
    node.kind === 'call' && this.isLinear(node.argument)
      ? this.factorsOf(node.argument).map(({ base }) => base)
      : [...new Set(operandsOf(node).flatMap(recurse))].slice(0, MOST_ZEROS),
  );

  /**
   * The ways to approach a zero of the factor, each with a test that is zero there: the factor itself as a variable, the
   * parts of a sum of squares, the argument of a function in it, and the origin of its variables.
   */
  of({ base, exponent }: Factor): { zero: Zero; test: Expr }[] {
    const test = exponent > 1 ? power(this.magnitude(base, exponent), exponent) : base;
    const found = [[base], ...this.atomsOf(base)].map((atoms) => ({ zero: this.zero(atoms), test }));
    // A sum with several zeros cannot tell them apart.
    if (found.length > 2) for (const each of found.slice(1)) each.test = this.distance(each.zero, 2 * exponent);
    const origin = leavesOf(base).filter(isVariable);
    for (const atoms of this.isLinear(base) ? [] : [...this.linearArguments(base).map((atom) => [atom]), origin]) {
      const zero = this.zero(atoms);
      const order = orderOf(this.along(zero, 0)(base));
      if (order > 0 && order < 64) found.push({ zero, test: this.distance(zero, order * exponent) });
    }
    return found.filter(({ zero }, index) => found.findIndex((other) => other.zero.key === zero.key) === index);
  }

  /** The number of paths to try. A limit must be the same along all. */
  pathsTo({ atoms }: Zero): number {
    return atoms.length > 1 ? 4 : this.signOf(atoms[0]).side === 0 ? 2 : 1;
  }

  /** The sign of a lone atom along the first path. */
  sideOf({ atoms }: Zero): number {
    return this.signOf(atoms[0]).side || 1;
  }

  /**
   * Series along a path on which each atom is a multiple of t, while other variables stay as they are. With a `unit` of t
   * they are long, and are to hold over a known range: a part whose range depends on other variables counts as one more.
   */
  along(zero: Zero, path: number, unit?: number): (node: Expr) => Series {
    const key = `${zero.key} ${path} ${unit}`;
    const expand = this.paths.get(key) ?? this.expander(zero, path, unit);
    this.paths.set(key, expand);
    return expand;
  }

  private expander({ atoms }: Zero, path: number, unit?: number): (node: Expr) => Series {
    const isLong = unit !== undefined;
    const expansion = new Expansion(isLong ? LONG : SHORT);
    const given = new Map<number, Series>();
    const visit = (node: Expr, recurse: (operand: Expr) => Series): Series => {
      const series = given.get(this.numberOf(node)) ?? (isVariable(node) ? undefined : expansion.of(node, recurse));
      const isAside = !series || (isLong && series.radius === 0 && orderOf(series) >= 0);
      return isAside ? monomial({ formula: node, sample: arbitrary(this.numberOf(node)) }) : series;
    };
    const used = new Set<number>();
    for (const [index, atom] of atoms.entries()) {
      const side = this.signOf(atom).side || (-1) ** (path + (path > 1 ? index : 0));
      const value = monomial(side * (atoms.length === 1 ? (unit ?? 1) : arbitrary(4 * index + path)), 1);
      const variables = leavesOf(atom).filter(isVariable).map(this.numberOf);
      const solved = this.isLinear(atom) ? variables.find((variable) => !used.has(variable)) : undefined;
      for (const variable of variables) used.add(variable);
      if (solved !== undefined) {
        // atom = rest + slope·variable, which gives the variable wherever else it stands.
        given.set(solved, monomial(1, 2));
        const { terms, ...whole } = memoised(visit)(atom);
        const slope = terms.find(({ order }) => order === 2)?.coefficient.sample ?? NaN;
        const rest = expansion.times(monomial(-1), { ...whole, terms: terms.filter(({ order }) => order < 2) });
        given.set(solved, expansion.times(monomial(1 / slope), expansion.plus(value, rest)));
      }
      given.set(this.numberOf(atom), value);
    }
    return memoised(visit);
  }

  private zero(atoms: readonly Expr[]): Zero {
    const distinct = [...new Map(atoms.map((atom) => [this.numberOf(atom), atom]))].toSorted(([a], [b]) => a - b);
    return { key: distinct.map(([number]) => number).join(), atoms: distinct.map(([, atom]) => atom) };
  }

  private magnitude(base: Expr, exponent: number): Expr {
    return Number.isInteger(exponent) || this.signOf(base).side > 0 ? base : call('abs', base);
  }

  private distance({ atoms }: Zero, exponent: number): Expr {
    return power(add(...atoms.map((atom) => call('abs', atom))), Math.max(1, exponent));
  }
}
