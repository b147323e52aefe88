import { parseDocument } from 'yaml';
import { InputError } from '@viola-sim/core';
import { childOf, configFromObject, Registry, resolveConfig } from '@viola-sim/core/host';
import type { ConfigSource } from '@viola-sim/core/host';
import { isInputError } from '@viola-sim/core/toolkit';

/** A key of the config, and the values that it takes. */
export interface Axis {
  readonly key: string;
  readonly values: readonly unknown[];
}

export const MOST_MEMBERS = 100_000;

/** A value as a table or a message shows it. */
export function cellOf(value: unknown): number | string {
  return typeof value === 'number' || typeof value === 'string' ? value : JSON.stringify(value);
}

/** Numbers, or expressions of the config's parameters, read as the config's own numbers are. */
export function numbersOf(written: readonly unknown[], source: ConfigSource, place: string): number[] {
  // The nodes themselves are kept, since a table's file is found from the folder of its node.
  const withNames = (rest: ConfigSource): ConfigSource => {
    for (const key of ['parameters', 'functions']) {
      const node = childOf(source.root, key);
      if (node && rest.root.value instanceof Map) rest.root.value.set(key, node);
    }
    return rest;
  };
  return written.map((value) => {
    if (typeof value === 'number' && Number.isFinite(value)) return value;
    if (typeof value !== 'string') throw new InputError(`${JSON.stringify(value)} is not a number.`, { place });
    try {
      return resolveConfig(
        withNames(configFromObject({ mesh: { size: [1], length: 1 }, stop: { time: value } })),
        new Registry(),
      ).stop.time as number;
    } catch (error) {
      if (!isInputError(error)) throw error;
      throw new InputError(error.problems.map(({ message }) => ({ message: `"${value}": ${message}`, place })));
    }
  });
}

function rangeOf(text: string, source: ConfigSource, place: string): number[] {
  const [first, last, howMany = '', spacing, ...rest] = text.split(':').map((part) => part.trim());
  const count = Number(howMany);
  if (!/^\d+$/.test(howMany) || count < 2 || count > MOST_MEMBERS || (spacing ?? 'log') !== 'log' || rest.length > 0)
    throw new InputError(`Write a range as from:to:count, or from:to:count:log, with 2 to ${MOST_MEMBERS} values.`, {
      place,
    });
  const [from, to] = numbersOf([first, last], source, place);
  if (spacing && !(from / to > 0 && from / to < Infinity))
    throw new InputError('The ends of a logarithmic range must have one sign.', { place });
  const gaps = count - 1;
  // Fifteen digits turn 0.1 + 0.2 into 0.3.
  return Array.from({ length: count }, (_, index) => {
    if (spacing) return Number((from * (to / from) ** (index / gaps)).toPrecision(15));
    const value = (from * (gaps - index) + to * index) / gaps;
    return Math.abs(value) < 1e-15 * Math.abs(to - from) && index % gaps !== 0 ? 0 : Number(value.toPrecision(15));
  });
}

function listOf(text: string, place: string): unknown[] {
  const document = parseDocument(`[${text}]`);
  let values: unknown[] = [];
  try {
    if (document.errors.length === 0) values = document.toJS() as unknown[];
  } catch {
    // An alias with no anchor is reported as any other fault is, below.
  }
  if (values.length === 1 && Array.isArray(values[0])) [values] = values;
  if (values.length === 0)
    throw new InputError('Write the values as a list such as 1,2,5, or as a range such as 0:1:11.', { place });
  if (values.some((value) => typeof value === 'number' && !Number.isFinite(value)))
    throw new InputError('Every number must be finite.', { place });
  return values;
}

/** Reads each `--vary key=a,b,c` or `--vary key=from:to:count`. */
export function axesOf(written: readonly string[], source: ConfigSource): Axis[] {
  const axes: Axis[] = [];
  for (const option of written) {
    const place = `--vary ${option}`;
    const [, target, text] = /^([^=]+)=(.+)$/s.exec(option.normalize('NFC')) ?? [];
    if (!target) throw new InputError('Write it as key=values, such as parameters.q=100,200,400.', { place });
    const key = target.trim();
    if (axes.some((axis) => axis.key === key)) throw new InputError(`${key} is varied twice.`, { place });
    const values = /^[^,[{"']*:[^,]*$/.test(text) ? rangeOf(text, source, place) : listOf(text, place);
    if (new Set(values.map((value) => JSON.stringify(value))).size < values.length)
      throw new InputError('A value comes twice.', { place });
    axes.push({ key, values });
  }
  return axes;
}
