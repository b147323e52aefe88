import { InputError } from '@viola-sim/core';
import { linesOf } from '../lines.js';

/** The numbers of a row, in their order in the file. Only levels and the total have the last three. */
export const COLUMNS = ['mean', 'deviation', 'minimum', 'maximum', 'updates', 'grids', 'rate'] as const;
export type Column = (typeof COLUMNS)[number];

const MOST_POINTS = 600;
const NUMBER = /^[-+]?(?:(\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf)$/i;

/** One or more blocks of the file. */
export interface Stretch {
  /** The last cycle, and how many it covers. */
  cycle: number;
  cycles: number;
  blocks: number;
  /** Sums over its cycles, by row and column. */
  readonly rows: Map<string, number[]>;
}

export interface Timings {
  /** The rows, in the order of their first appearance. */
  readonly names: readonly string[];
  readonly stretches: readonly Stretch[];
  /** The blocks in each stretch but the last. */
  readonly stride: number;
  /** A last block that was still being written has been left out. */
  readonly isCut: boolean;
}

export function isLevel(name: string): boolean {
  return /^Level_\d+$/.test(name);
}

export function countsWork(name: string): boolean {
  return name === 'Total' || isLevel(name);
}

function absorb(into: Stretch, next: Stretch): Stretch {
  for (const [name, values] of next.rows) {
    const sums = into.rows.get(name);
    into.rows.set(name, sums ? sums.map((sum, at) => sum + values[at]) : values);
  }
  return Object.assign(into, {
    cycle: next.cycle,
    cycles: into.cycles + next.cycles,
    blocks: into.blocks + next.blocks,
  });
}

function numbersOf(name: string, words: readonly string[], fail: (message: string) => never): number[] {
  const odd = words.find((word) => !NUMBER.test(word));
  if (odd !== undefined)
    fail(`"${odd.slice(0, 40)}" is not a number.${/^\d+,\d/.test(odd) ? ' Use a decimal point.' : ''}`);
  const wanted = countsWork(name) ? 7 : 4;
  if (words.length < wanted) fail(`The row ${name} needs ${wanted} numbers, but has ${words.length}.`);
  // Enzo prints nan or inf for the rate of a level that took no time, and can add each process's own time to a row.
  return words.slice(0, wanted).map((word) => Number(word) || 0);
}

/** The file's blocks. One whose `cycles` is 0 does not tell where it began. */
function* blocksOf(path: string, onCut: () => void): Generator<Stretch> {
  let block: Stretch | undefined;
  let previous = Infinity;
  let number = 0;
  let isCut = false;
  function fail(message: string): never {
    throw new InputError(message, { place: `${path}:${number}` });
  }
  function* lines(): Generator<string> {
    let rest = '';
    yield* linesOf(path, (text) => (rest = text.trim()));
    // Only a number in Enzo's own format shows that it is whole.
    if (/^Total(\s+\S+){6}\s+\S+e[-+]\d\d$/i.test(rest) || (!block && rest !== '')) yield rest;
    else isCut = rest !== '' && !rest.startsWith('#');
  }
  for (const line of lines()) {
    number++;
    const [name, ...words] = line.trim().split(/\s+/);
    if (name === '' || name.startsWith('#')) {
      previous = Number(/^# Starting at cycle (\d+)\./.exec(line)?.[1] ?? previous);
    } else if (name === 'Cycle_Number') {
      if (!/^\d+$/.test(words.join(' '))) fail('Cycle_Number needs one whole number.');
      if (block && !block.rows.has('Total')) fail(`The block of cycle ${block.cycle}, above, has no row Total.`);
      if (block) yield block;
      const cycle = Number(words[0]);
      block = { cycle, cycles: Math.max(0, cycle - previous), blocks: 1, rows: new Map() };
      previous = cycle;
    } else {
      if (!block) fail('Expected "Cycle_Number", with which each block of a performance.out opens.');
      if (block.rows.has(name)) fail(`The block of cycle ${block.cycle} has two rows ${name}.`);
      block.rows.set(name, numbersOf(name, words, fail));
    }
  }
  const isWhole = block?.rows.has('Total');
  if (block && isWhole) yield block;
  if (isCut || !isWhole) onCut();
}

/** Reads Viola's or Enzo's `performance.out`. Neighbouring blocks of a long file are added up. */
export function readTimings(path: string): Timings {
  let stretches: Stretch[] = [];
  let [stride, isCut] = [1, false];
  const names = new Set<string>();
  function add(block: Stretch): void {
    for (const [name, values] of block.rows) {
      names.add(name);
      // Grids and rate do not grow with the length of a block, as the other columns do.
      for (let at = COLUMNS.indexOf('grids'); at < values.length; at++) values[at] *= block.cycles;
    }
    const last = stretches.at(-1);
    if (last && last.blocks < stride) {
      absorb(last, block);
      return;
    }
    if (stretches.length === MOST_POINTS) {
      stretches = stretches.flatMap((stretch, at, all) => (at % 2 === 0 ? absorb(stretch, all[at + 1]) : []));
      stride *= 2;
    }
    stretches.push(block);
  }
  // A block that does not tell its length, as at Enzo's start or restart, is taken to be as long as the next.
  let held: Stretch | undefined;
  for (const block of blocksOf(path, () => (isCut = true))) {
    if (held) add({ ...held, cycles: held.cycles || block.cycles || 1 });
    held = block;
  }
  if (!held) throw new InputError(`${path} holds no whole block of timings.`);
  add({ ...held, cycles: held.cycles || 1 });
  return { names: [...names], stretches, stride, isCut };
}
