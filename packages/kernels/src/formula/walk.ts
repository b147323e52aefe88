import { binary, call, coordinate, add, field, functionOf, OPERATORS } from './expr.js';
import type { Axis, Expr, Leaf, Triple } from './expr.js';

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

/** The node with `change` applied to its operands: the very same node, if that changes none. */
export function mapOperands(node: Expr, change: (operand: Expr) => Expr): Expr {
  if (node.kind === 'call') {
    const argument = change(node.argument);
    return argument === node.argument ? node : call(node.name, argument);
  }
  if (node.kind !== 'binary') return node;
  const [left, right] = [change(node.left), change(node.right)];
  return left === node.left && right === node.right ? node : binary(node.operator, left, right);
}

export function operandsOf(node: Expr): Expr[] {
  return node.kind === 'binary' ? [node.left, node.right] : node.kind === 'call' ? [node.argument] : [];
}

/** Replaces each leaf for which `replace` returns something. */
export function substitute(root: Expr, replace: (leaf: Leaf) => Expr | undefined): Expr {
  return memoised<Expr>((node, recurse) =>
    node.kind === 'binary' || node.kind === 'call' ? mapOperands(node, recurse) : (replace(node) ?? node),
  )(root);
}

/** The formula as algebra sees it, without the forms that guard its value at awkward points. */
export function unguarded(root: Expr): Expr {
  return memoised<Expr>((node, recurse) =>
    node.kind === 'binary' && node.operator === 'computedAs' ? recurse(node.left) : mapOperands(node, recurse),
  )(root);
}

/** The same formula, in which equal parts are one node. */
export function shared(root: Expr): Expr {
  const numberOf = numbering();
  const nodes: Expr[] = [];
  return memoised<Expr>((node, recurse) => (nodes[numberOf(node)] ??= mapOperands(node, recurse)))(root);
}

/** The same formula, taken `by` sites away on a lattice of this spacing. */
export function shift(root: Expr, by: Triple, spacing: Triple): Expr {
  const moved = (axis: Axis, steps: number): Expr => add(coordinate(axis), (steps + by[axis]) * spacing[axis]);
  return memoised<Expr>((node, recurse) => {
    if (node.kind === 'coordinate') return moved(node.axis, 0);
    if (node.kind === 'field')
      return field(node.name, [node.offset[0] + by[0], node.offset[1] + by[1], node.offset[2] + by[2]]);
    if (node.kind === 'binary' && node.operator === 'add') {
      // Shifts of a coordinate add up, so that all the ways to one site give one formula.
      const { left, right } = node;
      if (left.kind === 'coordinate' && right.kind === 'constant') {
        const steps = Math.round(right.value / spacing[left.axis]);
        if (steps * spacing[left.axis] === right.value) return moved(left.axis, steps);
      }
    }
    return mapOperands(node, recurse);
  })(root);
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
  type Step = (values: Values) => number;
  const uses = new Map<Expr, number>();
  const count = (node: Expr): void => {
    uses.set(node, (uses.get(node) ?? 0) + 1);
    if (uses.get(node) === 1) for (const operand of operandsOf(node)) count(operand);
  };
  count(root);

  function stepFor(node: Expr, recurse: (operand: Expr) => Step): Step {
    if (node.kind === 'constant') return () => node.value;
    if (node.kind === 'coordinate') throw new Error('A formula that depends on position has no single value.');
    if (node.kind === 'call') {
      const [apply, argument] = [functionOf(node.name, node.table), recurse(node.argument)];
      return (values) => apply(argument(values));
    }
    if (node.kind === 'binary') {
      if (node.operator === 'computedAs') return recurse(node.right);
      const [apply, left, right] = [OPERATORS[node.operator], recurse(node.left), recurse(node.right)];
      return (values) => apply(left(values), right(values));
    }
    return (values) => {
      const value = values[node.name];
      if (typeof value !== 'number') throw new Error(`No value was given for "${node.name}".`);
      return value;
    };
  }

  // A part with several users is worked out once, ahead of them.
  const ahead: Step[] = [];
  const last = memoised<Step>((node, recurse) => {
    const step = stepFor(node, recurse);
    if (uses.get(node) === 1 || operandsOf(node).length === 0) return step;
    const place = ahead.push(step) - 1;
    return () => results[place];
  })(root);
  const results = new Float64Array(ahead.length);
  if (ahead.length === 0) return last;
  return (values) => {
    for (let place = 0; place < ahead.length; place++) results[place] = ahead[place](values);
    return last(values);
  };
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
