import { ALL_FUNCTIONS, binary, call, coordinate, add, field, OPERATORS } from './expr.js';
import type { Expr, Leaf, Triple } from './expr.js';

/** A recursive function of expressions that visits each shared node once. */
export function memoised<T>(visit: (node: Expr, recurse: (child: Expr) => T) => T): (node: Expr) => T {
  const results = new Map<Expr, T>();
  const recurse = (node: Expr): T => {
    let result = results.get(node);
    if (result === undefined) results.set(node, (result = visit(node, recurse)));
    return result;
  };
  return recurse;
}

/** Replaces each leaf for which `replace` returns something. */
export function substitute(root: Expr, replace: (leaf: Leaf) => Expr | undefined): Expr {
  return memoised<Expr>((node, recurse) => {
    if (node.kind === 'binary') return binary(node.operator, recurse(node.left), recurse(node.right));
    if (node.kind === 'call') return call(node.name, recurse(node.argument));
    return replace(node) ?? node;
  })(root);
}

/** The same formula, taken `by` sites away on a lattice of this spacing. */
export function shift(root: Expr, by: Triple, spacing: Triple): Expr {
  return substitute(root, (leaf) => {
    if (leaf.kind === 'coordinate') return add(coordinate(leaf.axis), by[leaf.axis] * spacing[leaf.axis]);
    if (leaf.kind !== 'field') return undefined;
    return field(leaf.name, [leaf.offset[0] + by[0], leaf.offset[1] + by[1], leaf.offset[2] + by[2]]);
  });
}

export function leavesOf(root: Expr): Leaf[] {
  const leaves: Leaf[] = [];
  memoised<boolean>((node, recurse) => {
    if (node.kind === 'binary') return recurse(node.left) && recurse(node.right);
    if (node.kind === 'call') return recurse(node.argument);
    return leaves.push(node) > 0;
  })(root);
  return leaves;
}

export function fieldsOf(root: Expr): string[] {
  return [...new Set(leavesOf(root).flatMap((leaf) => (leaf.kind === 'field' ? [leaf.name] : [])))];
}

export type Values = Readonly<Record<string, number>>;

/** A function that evaluates the formula in 64 bits, for uniform fields and parameters given by name. */
export function evaluator(root: Expr): (values: Values) => number {
  return memoised<(values: Values) => number>((node, recurse) => {
    if (node.kind === 'constant') return () => node.value;
    if (node.kind === 'coordinate') throw new Error('A formula that depends on position has no single value.');
    if (node.kind === 'call') {
      const [apply, argument] = [ALL_FUNCTIONS[node.name], recurse(node.argument)];
      return (values) => apply(argument(values));
    }
    if (node.kind === 'binary') {
      const [apply, left, right] = [OPERATORS[node.operator], recurse(node.left), recurse(node.right)];
      return (values) => apply(left(values), right(values));
    }
    return (values) => {
      const value = values[node.name];
      if (typeof value !== 'number') throw new Error(`No value was given for "${node.name}".`);
      return value;
    };
  })(root);
}

/** Numbers expressions so that equal formulas, however built, get equal numbers. */
export function numbering(): (node: Expr) => number {
  const numbers = new Map<string, number>();
  return memoised<number>((node, recurse) => {
    let key: string;
    if (node.kind === 'binary') key = `${node.operator} ${recurse(node.left)} ${recurse(node.right)}`;
    else if (node.kind === 'call') key = `${node.name} ${recurse(node.argument)}`;
    else key = node.kind === 'constant' ? String(node.value) : JSON.stringify(node);
    const number = numbers.get(key) ?? numbers.size;
    numbers.set(key, number);
    return number;
  });
}
