import { divide, multiply, sum } from './expr.js';
import type { Expr } from './expr.js';
import { guarded } from './guard.js';
import { memoised, operandsOf, unguarded } from './walk.js';

/** The one field that a formula holds, or whether it holds several (true) or none (false). */
type Owner = string | boolean;

interface Term {
  readonly formula: Expr;
  readonly owner: Owner;
}

/** Beyond this many, terms with one owner are added up before they are multiplied further. */
const MOST_TERMS = 64;

const joint = (left: Owner, right: Owner): Owner =>
  left === false || left === right ? right : right !== false || left;

function gathered(terms: readonly Term[]): readonly Term[] {
  if (terms.length <= MOST_TERMS) return terms;
  return [...new Set(terms.map(({ owner }) => owner))].map((owner) => ({ owner, formula: sumFor(owner, terms) }));
}

function sumFor(owner: Owner, terms: readonly Term[]): Expr {
  return sum(terms.filter((term) => term.owner === owner).map(({ formula }) => formula));
}

/**
 * Sorts a formula's terms into those that hold one field alone and those that hold several. Products count as multiplied
 * out, and powers and choices do not. Fields to which `groupOf` gives one name count as one.
 */
export function termsByField(
  root: Expr,
  groupOf = (name: string): string => name,
): { own(name: string): Expr; mixed(): Expr } {
  const ownerOf = memoised<Owner>((node, recurse) =>
    node.kind === 'field' ? groupOf(node.name) : operandsOf(node).map(recurse).reduce(joint, false),
  );
  const terms = memoised<readonly Term[]>((node, recurse) => {
    if (node.kind !== 'binary' || !['add', 'subtract', 'multiply', 'divide'].includes(node.operator))
      return [{ formula: node, owner: ownerOf(node) }];
    const { operator, left, right } = node;
    const first = recurse(left);
    if (operator === 'divide')
      return first.map(({ formula, owner }) => ({
        formula: divide(formula, right),
        owner: joint(owner, ownerOf(right)),
      }));
    const second = recurse(right);
    if (operator === 'add') return gathered([...first, ...second]);
    if (operator === 'subtract')
      return gathered([...first, ...second.map(({ formula, owner }) => ({ formula: multiply(-1, formula), owner }))]);
    return gathered(
      first.flatMap((one) =>
        second.map(({ formula, owner }) => ({
          formula: multiply(one.formula, formula),
          owner: joint(one.owner, owner),
        })),
      ),
    );
  })(unguarded(root));
  return { own: (name) => guarded(sumFor(name, terms)), mixed: () => guarded(sumFor(true, terms)) };
}
