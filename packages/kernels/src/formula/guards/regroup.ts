// Poles cancel among the terms that have them. Any other term in the same partial sum would enter their series, where
// its own awkward points can spoil the limit. So a sum is put in order first.
import { multiply, sum } from '../expr.js';
import type { Expr } from '../expr.js';

/** A sum whose parts are shared can have exponentially many. */
const MOST_TERMS = 2000;

function termsOf(root: Expr): Expr[] {
  const terms: Expr[] = [];
  const collect = (node: Expr, sign: number): void => {
    const isSum = node.kind === 'binary' && (node.operator === 'add' || node.operator === 'subtract');
    if (isSum && terms.length <= MOST_TERMS) {
      collect(node.left, sign);
      collect(node.right, node.operator === 'add' ? sign : -sign);
    } else terms.push(multiply(sign, node));
  };
  collect(root, 1);
  return terms;
}

/**
 * Returns the function that adds up a sum's terms in groups with the same flaws, and leaves any other formula as it is.
 * `flawsOf` names a term's flaws, and is empty for a sound term.
 */
export function regrouping(flawsOf: (term: Expr) => string): (node: Expr) => Expr {
  const ordered = new Set<Expr>();
  const sumOf = (terms: readonly Expr[]): Expr => {
    if (terms.length === 1) return terms[0];
    const half = Math.ceil(terms.length / 2);
    const total = sum([sumOf(terms.slice(0, half)), sumOf(terms.slice(half))]);
    ordered.add(total);
    return total;
  };
  return (node) => {
    const terms = ordered.has(node) ? [] : termsOf(node);
    if (terms.length < 3 || terms.length > MOST_TERMS) return node;
    const groups = new Map<string, Expr[]>();
    for (const term of terms) groups.set(flawsOf(term), [...(groups.get(flawsOf(term)) ?? []), term]);
    const sound = groups.get('') ?? [];
    if (groups.size === 1 || terms.length - sound.length < 2) return node;
    groups.delete('');
    return sumOf([sumOf([...groups.values()].map(sumOf)), ...(sound.length > 0 ? [sumOf(sound)] : [])]);
  };
}
