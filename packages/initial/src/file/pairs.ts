// Which array of a file fills which field.
import { posix } from 'node:path';
import { atKey, InputError } from '@viola-sim/core';
import type { ArrayFile, StoredArray } from '@viola-sim/core';
import { suggest } from '@viola-sim/core/toolkit';

export interface Pair {
  readonly name: string;
  readonly array: StoredArray;
}

/** Fields by name, or a dataset for each. */
type Choice = readonly string[] | Readonly<Record<string, string>> | undefined;

/** By its whole path, or else by its last part, in whichever group. */
function findArray({ arrays }: ArrayFile, wanted: string): StoredArray | undefined {
  const exact = arrays.find(({ path }) => path === wanted.replace(/^\//, ''));
  const matches = exact ? [exact] : arrays.filter(({ path }) => posix.basename(path) === wanted);
  if (matches.length > 1) {
    const paths = matches.map(({ path }) => path).join(', ');
    throw new InputError(`Several datasets are called "${wanted}": ${paths}. Give the whole path under "fields".`);
  }
  return matches[0];
}

export function pairFields(file: string, source: ArrayFile, chosen: Choice, names: readonly string[]): Pair[] {
  const paths = source.arrays.map(({ path }) => path);
  const isList = Array.isArray(chosen);
  const isNameless = source.format === 'npy' && isList;
  if (isNameless && chosen.length > 1)
    throw new InputError(`${file} holds one array, so list one field.`, { key: ['fields'] });
  const pairs = Object.entries<string>(chosen ?? names).flatMap(([key, wanted]) =>
    atKey(chosen ? ['fields', key] : ['file'], () => {
      const name = chosen && !isList ? key : wanted;
      if (!names.includes(name)) throw new InputError(`There is no field "${name}". ${suggest(name, names)}`);
      const array = isNameless ? source.arrays[0] : findArray(source, wanted);
      if (!array && chosen) throw new InputError(`${file} has no dataset "${wanted}". ${suggest(wanted, paths)}`);
      if (array?.fault) throw new InputError(array.fault);
      return array ? [{ name, array }] : [];
    }),
  );
  if (pairs.length > 0) return pairs;
  const near = names.find((name) => source.resembling(name).length > 0);
  const [name, path] = near === undefined ? [names[0], paths[0] ?? 'dataset'] : [near, source.resembling(near)[0].path];
  const advice =
    source.format === 'npy'
      ? `${file} is not named after one. Name it, as in fields: [${name}]`
      : `${file} has ${paths.join(', ') || 'no datasets'}. Pair them with fields, as in fields: { ${name}: ${path} }`;
  throw new InputError(`No field would be read: ${advice}.`, { key: ['file'] });
}

/** The arrays that are named as people name the rate of change of the field whose momentum this is. */
function ratesFor({ arrays }: ArrayFile, momentum: string): StoredArray[] {
  const [, field] = /^(.+)_momentum$/.exec(momentum) ?? [];
  if (field === undefined) return [];
  const plain = (name: string): string => name.toLowerCase().replaceAll(/[-_ ]/g, '');
  const spellings = [
    ...['dot', 'prime', "'", 'vel', 'velocity', 'pi', 'mom'].map((ending) => field + ending),
    ...['d', 'dot', 'pi'].map((beginning) => beginning + field),
    `d${field}dt`,
  ].map(plain);
  return arrays.filter(({ path }) => spellings.includes(plain(posix.basename(path))));
}

/** Warnings about the arrays that are not read, though they seem meant for a field that gets none. */
export function passedOver(
  file: string,
  source: ArrayFile,
  pairs: readonly Pair[],
  names: readonly string[],
): string[] {
  const unread = names.filter((name) => !pairs.some((pair) => pair.name === name));
  const isUnread = (array: StoredArray): boolean => !pairs.some((pair) => pair.array === array);
  const rates = unread.flatMap((name) =>
    ratesFor(source, name)
      .filter(isUnread)
      .map(
        ({ path }) =>
          `The dataset "${path}" of ${file} is not read, and "${name}" gets none. A momentum is a^(3−α) times the field's rate of change; if the dataset is that, list the pairs, as in fields: { ${name}: ${path} }.`,
      ),
  );
  const misses = unread.flatMap((name) =>
    source
      .resembling(name)
      .filter(isUnread)
      .map(
        ({ path }) =>
          `The dataset "${path}" of ${file} is not read, and the field "${name}" gets none. Rename it, or list the pairs, as in fields: { ${name}: ${path} }.`,
      ),
  );
  const links = unread.length > 0 ? source.arrays.filter(({ isBrokenLink }) => isBrokenLink) : [];
  return [
    ...misses,
    ...rates,
    ...links.map(({ fault }) => `${fault} If no field is to come from there, list the "fields".`),
  ];
}
