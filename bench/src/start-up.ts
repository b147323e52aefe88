// How long a command takes from the start of its process, in this build and in another.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { firstStepTask } from './footprint.js';
import { median, secondsFor } from './measure.js';
import type { ChildResult } from './processes.js';

const OWN = fileURLToPath(new URL('../..', import.meta.url));
/** With extra certificates Node spends longer on reading them than on starting, which would flatter every ratio. */
const { NODE_EXTRA_CA_CERTS: _, ...ENVIRONMENT } = process.env;

function node(...args: string[]): string {
  return execFileSync(process.execPath, args, { encoding: 'utf8', env: ENVIRONMENT });
}

type Measure = (checkout: string) => number | Promise<number>;

function command(...args: string[]): Measure {
  return (checkout) => secondsFor(() => node(join(checkout, 'bin/viola.js'), ...args));
}

function firstStep(checkout: string): number {
  const printed = node(join(checkout, 'bench/dist/child.js'), JSON.stringify(firstStepTask(256)));
  return (JSON.parse(printed) as ChildResult).firstBurstEnd;
}

const STARTS: readonly [name: string, measure: Measure, rounds: number][] = [
  ['`node -e 0`', () => secondsFor(() => node('-e', '0')), 5],
  ['`viola --help`', command('--help'), 5],
  ['`viola check`, 16³', command('check', join(OWN, 'config/preheating.yaml'), '--set', 'mesh.size=[16,16,16]'), 3],
  ['first step, 256³', firstStep, 3],
];

/** Median seconds in this build and in `other`, taken in turn. The median leaves out a first round that compiles. */
export async function* startUpTimes(other: string): AsyncGenerator<[name: string, own: number, theirs: number]> {
  for (const [name, measure, rounds] of STARTS) {
    const [own, theirs]: number[][] = [[], []];
    for (let round = 0; round < rounds; round++) {
      own.push(await measure(OWN));
      theirs.push(await measure(other));
    }
    yield [name, median(own), median(theirs)];
  }
}
