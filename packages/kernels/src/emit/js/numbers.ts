import type { Expr } from '../../formula/expr.js';
import { memoised } from '../../formula/walk.js';
import type { Assignments } from '../../program/program.js';
import { jsBinary, jsCall, withJsLibrary } from './functions.js';

/**
 * The body of a function of `numbers`, an array, that makes each group's assignments in turn. A formula's parameters
 * and fields are numbers too, found by `slotOf`. Every operation is done as it is written.
 */
export function emitNumbers(groups: readonly Assignments<Expr>[], slotOf: (name: string) => number): string {
  const blocks = groups.map((group) => {
    const lines: string[] = [];
    const variable = memoised<string>((node, recurse) => {
      let value: string;
      if (node.kind === 'coordinate') throw new Error('A formula that depends on position has no single value.');
      if (node.kind === 'constant') value = String(node.value);
      else if (node.kind === 'binary') value = jsBinary(node.operator, recurse(node.left), recurse(node.right));
      else if (node.kind !== 'call') value = `numbers[${slotOf(node.name)}]`;
      else value = node.name === 'stored' ? recurse(node.argument) : jsCall(node.name, recurse(node.argument));
      return `v${lines.push(`const v${lines.length} = ${value};`) - 1}`;
    });
    const stores = Object.entries(group).map(([name, formula]) => `numbers[${slotOf(name)}] = ${variable(formula)};`);
    return ['{', ...lines, ...stores, '}'].join('\n');
  });
  return withJsLibrary(blocks.join('\n'));
}
