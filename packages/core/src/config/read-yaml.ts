import { isAlias, isMap, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import type { Node, YAMLError, YAMLMap } from 'yaml';
import { InputError } from '../base/errors.js';
import type { Problem } from '../base/errors.js';
import { maskFormulas, unmasked } from './formulas-in-yaml.js';
import type { ConfigNode, Scalar } from './tree.js';

const MAX_VALUES = 200_000;
const MAX_NESTING = 64;

function explain({ code, message }: YAMLError): string {
  if (code === 'TAB_AS_INDENT') return 'This line is indented with a tab. YAML needs spaces.';
  if (code === 'MULTIPLE_DOCS') return 'A second YAML document starts here. A config holds only one.';
  if (code === 'RESOURCE_EXHAUSTION') return `Values are nested more than ${MAX_NESTING} levels deep.`;
  return `This is not valid YAML: ${message}.`;
}

/** Parses YAML into a tree that remembers places. `placeOf` turns a line and column into one. */
export function readYaml(text: string, folder: string, placeOf: (line: number, column: number) => string): ConfigNode {
  const lineCounter = new LineCounter();
  const placeAt = (offset: number): string => {
    const { line, col } = lineCounter.linePos(offset);
    return placeOf(line, col);
  };
  // No-break spaces come with text that was copied from a web page.
  const document = parseDocument(maskFormulas(text.replace(/[\u00A0\u202F]/g, ' ')), {
    lineCounter,
    prettyErrors: false,
    uniqueKeys: false,
    schema: 'core',
  });
  const faults = [...document.errors, ...document.warnings];
  const fence = faults.length > 0 ? text.search(/^```/m) : -1;
  if (fence >= 0)
    throw new InputError('This line is a fence of Markdown, copied with the config. Remove it, and its partner.', {
      place: placeAt(fence),
    });
  const tabs = faults.filter(({ code }) => code === 'TAB_AS_INDENT');
  const problems: Problem[] = (tabs.length > 0 ? tabs : faults)
    .slice(0, 20)
    .map((fault) => ({ place: placeAt(fault.pos[0]), message: explain(fault) }));
  if (problems.length > 0) throw new InputError(problems);

  const anchors = new Map<string, ConfigNode>();
  let values = 0;

  function count(place: string, depth: number): void {
    if (++values > MAX_VALUES)
      throw new InputError(`The file holds more than ${MAX_VALUES} values, with its aliases expanded.`, { place });
    if (depth > MAX_NESTING) throw new InputError(`Values are nested more than ${MAX_NESTING} levels deep.`, { place });
  }

  function copy(node: ConfigNode, depth: number): ConfigNode {
    count(node.place, depth);
    const { value } = node;
    if (Array.isArray(value)) return { ...node, value: value.map((item) => copy(item, depth + 1)) };
    return {
      ...node,
      value: value instanceof Map ? new Map([...value].map(([key, item]) => [key, copy(item, depth + 1)])) : value,
    };
  }

  function convertMap(map: YAMLMap, place: string, depth: number): Map<string, ConfigNode> {
    const own = new Map<string, ConfigNode>();
    const inherited = new Map<string, ConfigNode>();
    for (const { key, value } of map.items) {
      const keyPlace = isScalar(key) && key.range ? placeAt(key.range[0]) : place;
      const name = isScalar(key) ? unmasked(key.source ?? '').normalize('NFC') : undefined;
      const child = convert(value as Node | null, keyPlace, depth + 1);
      const complain = (message: string): number => problems.push({ place: keyPlace, message });
      if (name === undefined || name === '__proto__') complain('A key must be a plain name.');
      else if (own.has(name)) complain(`Duplicate key "${name}": it is already set at ${own.get(name)?.place}.`);
      else if (name !== '<<') own.set(name, child);
      else {
        for (const source of Array.isArray(child.value) ? child.value : [child]) {
          if (!(source.value instanceof Map)) complain('The merge key << needs a map, or a list of maps.');
          else for (const [merged, item] of source.value) if (!inherited.has(merged)) inherited.set(merged, item);
        }
      }
    }
    return new Map([...inherited, ...own]);
  }

  function convert(node: Node | null, place: string, depth: number): ConfigNode {
    count(place, depth);
    if (isAlias(node)) {
      const target = anchors.get(node.source);
      if (!target) throw new InputError(`The alias *${node.source} has no complete anchor before it.`, { place });
      return { ...copy(target, depth), place };
    }
    let value: ConfigNode['value'] = null;
    if (isMap(node)) value = convertMap(node, place, depth);
    else if (isSeq(node))
      value = (node.items as (Node | null)[]).map((item) =>
        convert(item, item?.range ? placeAt(item.range[0]) : place, depth + 1),
      );
    else if (isScalar(node))
      value = typeof node.value === 'object' && node.value !== null ? (node.source ?? '') : (node.value as Scalar);
    const result = { value: typeof value === 'string' ? unmasked(value) : value, place, folder };
    if (node?.anchor) anchors.set(node.anchor, result);
    return result;
  }

  const root = convert(document.contents, placeOf(1, 1), 0);
  if (problems.length > 0) throw new InputError(problems);
  return root;
}
