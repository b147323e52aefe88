// The `functions` section: formulas with a name and arguments, and tables.
import { z } from 'zod';
import type { Expr } from '@viola-sim/kernels/formula/expr';
import { checkDefinition } from '@viola-sim/kernels/formula/parse';
import { checkName, scopeOf, signatureOf } from '@viola-sim/kernels/formula/scope';
import type { Definition, Library } from '@viola-sim/kernels/formula/scope';
import { fixedMissOf, tabulated } from '@viola-sim/kernels/formula/tables';
import { beneath, InputError, isInputError } from '../base/errors.js';
import type { Problem } from '../base/errors.js';
import { formatNumber } from '../base/format.js';
import { mentions, nearMiss } from './near-misses.js';
import { loadTable, storedIn, tableSchema } from './table-function.js';
import type { Table, TableOptions } from './table-function.js';
import { childOf, fromPlain, isMap, toPlain } from './tree.js';
import type { ConfigNode } from './tree.js';
import { validate } from './validate.js';

const entrySchema = z.union([z.string(), tableSchema]);
export const functionsSchema = z
  .record(z.string(), entrySchema)
  .optional()
  .describe('Functions for any formula, under keys such as well(x, w). Each is a formula, or { table, columns }.');

export interface Functions extends Library {
  /** By the function's name. */
  readonly tables: ReadonlyMap<string, Table>;
  /** The section as plain data, if the config has one. */
  readonly plain: z.output<typeof functionsSchema>;
}

type Head = Omit<Definition, 'body'>;

function headOf(key: string): Head {
  const [, name, list] = /^\s*([^\s()]+)\s*\(([^()]*)\)\s*$/.exec(key) ?? [];
  if (!name) throw new InputError(`Write a function's name with its arguments, as in "${key.split(/[\s(]/)[0]}(x)".`);
  const argumentNames = list.trim() === '' ? [] : list.split(',').map((each) => each.trim());
  for (const each of [name, ...argumentNames]) checkName(each);
  const twice = argumentNames.find((each, index) => argumentNames.indexOf(each) !== index);
  if (twice) throw new InputError(`Two of the arguments are called "${twice}".`);
  return { name, argumentNames };
}

/** The entry's value, with the name of its file in place of a table that has been stored. */
function entryAt(key: string, node: ConfigNode): string | TableOptions {
  const written = toPlain(node);
  const stored = isMap(written) && storedIn(written.table);
  const path = ['functions', key];
  const problems: Problem[] = [];
  // Validation writes paths back into its tree, so it gets a copy.
  const value = stored ? { ...written, table: stored.readFrom } : written;
  const root = fromPlain({ functions: { [key]: value } }, node.place, (childOf(node, 'table') ?? node).folder);
  const entry = validate(entrySchema, value, path, { root, scope: scopeOf(new Map()), problems });
  if (entry === undefined || problems.length > 0) throw new InputError(problems);
  return entry;
}

export function rangeOf({ label, range: [first, last] }: Table): string {
  return `the table ${label}, which covers ${formatNumber(first, 10)} to ${formatNumber(last, 10)}`;
}

/** Refuses a formula that calls a table at a number outside it. Such a call alone is left unevaluated. */
function checkFixedArguments(formula: Expr, tables: Iterable<Table>): void {
  for (const table of tables) {
    const argument = fixedMissOf(formula, table.spline);
    if (argument !== undefined)
      throw new InputError(`${formatNumber(argument * table.argumentUnit, 10)} lies outside ${rangeOf(table)}.`);
  }
}

/** A function at fault counts as 1, so that its one error is not repeated wherever it is used. */
export function resolveFunctions(root: ConfigNode, problems: Problem[]): Functions {
  const section = childOf(root, 'functions')?.value ?? new Map<string, ConfigNode>();
  if (!(section instanceof Map))
    problems.push({ path: ['functions'], message: 'Expected a map, such as { square(x): x^2 }.' });
  const attempt = (key: string, action: () => void): boolean => {
    try {
      action();
      return true;
    } catch (error) {
      if (!isInputError(error)) throw error;
      problems.push(...beneath(['functions', key], error.problems));
      return false;
    }
  };

  const entries = new Map<string, { key: string; node: ConfigNode; head: Head }>();
  for (const [key, node] of section instanceof Map ? section : [])
    attempt(key, () => {
      const head = headOf(key);
      const earlier = entries.get(head.name);
      // An override or an including file may spell the arguments otherwise.
      if (earlier && !node.added)
        throw new InputError(`"${head.name}" is already defined, as ${earlier.key} at ${earlier.node.place}.`);
      if (earlier && section instanceof Map) section.delete(earlier.key);
      entries.set(head.name, { key, node, head });
    });

  const [definitions, tables] = [new Map<string, Definition>(), new Map<string, Table>()];
  const plain: NonNullable<Functions['plain']> = {};
  for (const [name, { key, node, head }] of entries) {
    definitions.set(name, { ...head, body: '1' });
    if (node.added && !mentions(root, name)) {
      const hint = nearMiss(
        name,
        [...entries.keys()].filter((other) => other !== name),
      );
      if (hint || node.added.by !== 'file')
        node.warnings = [`${node.added.place}: Nothing uses the function "${name}". ${hint ?? ''}`.trim()];
    }
    attempt(key, () => {
      const entry = (plain[signatureOf(head)] = entryAt(key, node));
      if (typeof entry === 'string') {
        definitions.set(name, { ...head, body: entry });
        return;
      }
      if (head.argumentNames.length !== 1) throw new InputError(`A table has one argument, as in "${name}(x)".`);
      const table = loadTable(name, head.argumentNames[0], entry, node);
      tables.set(name, table);
      definitions.set(name, { ...head, body: (argument) => tabulated(table, argument) });
    });
  }
  for (const [name, { key, head }] of entries)
    if (!attempt(key, () => checkDefinition(definitions.get(name) as Definition, { definitions })))
      definitions.set(name, { ...head, body: '1' });
  return {
    definitions,
    tables,
    plain: entries.size > 0 ? plain : undefined,
    inspect: (formula) => checkFixedArguments(formula, tables.values()),
  };
}
