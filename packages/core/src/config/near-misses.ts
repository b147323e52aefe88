// Some maps, such as a config's parameters, allow any name, so a slip in an override adds one more, and leaves
// the one that was meant as it was. Such slips are found here, and kept on the config's nodes.
import { suggest } from '../base/errors.js';
import type { KeyPath, Problem } from '../base/errors.js';
import { childOf } from './tree.js';
import type { ConfigNode } from './tree.js';

function childrenOf({ value }: ConfigNode): ConfigNode[] {
  return typeof value === 'object' ? [...(value?.values() ?? [])] : [];
}

/** The names that a formula could hold, in the form that keys have. */
export function wordsOf(text: string): string[] {
  return text.normalize('NFC').split(/[^\p{L}\p{M}\p{N}_]+/u);
}

/** Whether any text in the config has this word in it. */
export function mentions(node: ConfigNode, name: string): boolean {
  if (typeof node.value === 'string') return wordsOf(node.value).includes(name);
  return childrenOf(node).some((child) => mentions(child, name));
}

/** The question that names a near miss, if there is one. */
export function nearMiss(name: string, others: readonly string[]): string | undefined {
  const hint = suggest(name, others);
  return hint.startsWith('Did you mean') ? hint : undefined;
}

/**
 * Judges the names that were added to the map at `path`, whose keys are the user's to choose. One that the config uses
 * elsewhere was meant. Returns the errors, and leaves warnings on the nodes.
 */
export function judgeAddedNames(root: ConfigNode, path: KeyPath): Problem[] {
  const map = path.reduce<ConfigNode | undefined>((node, key) => node && childOf(node, key), root)?.value;
  if (!(map instanceof Map)) return [];
  return [...map].flatMap(([name, node]) => {
    if (!node.added || mentions(root, name)) return [];
    const { by, place } = node.added;
    const beside = node.added.beside.filter((other) => map.has(other));
    const hint = nearMiss(name, beside);
    const differsInCase = beside.some((other) => other.toLowerCase() === name.toLowerCase());
    const message = `This adds "${name}" to ${path.join('.')}, and nothing else uses that name. ${hint ?? suggest(name, beside)}`;
    if (differsInCase && by === 'path') return [{ path: [...path, name], place, message }];
    // A file often adds a free field such as chi beside phi, but a parameter that nothing uses does nothing.
    const isDoubtful =
      by === 'file'
        ? differsInCase || (hint && path[0] === 'parameters')
        : hint || (by === 'path' && beside.length > 0);
    if (isDoubtful) node.warnings = [`${place}: ${message}`];
    return [];
  });
}

/** What was doubtful in a config's overrides. It is complete once the config has been resolved. */
export function warningsIn(node: ConfigNode): string[] {
  return [...(node.warnings ?? []), ...childrenOf(node).flatMap(warningsIn)];
}
