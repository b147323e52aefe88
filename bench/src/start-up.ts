// How long a command takes from the start of its process, in this build and in another.
import { execFileSync } from 'node:child_process';
import { freemem } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { firstStepTask } from './footprint.js';
import { compared, secondsFor } from './measure.js';
import type { Compared } from './measure.js';
import type { ChildResult } from './processes.js';
import { rounded, table } from './table.js';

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

function firstStep(size: number): Measure {
  return (checkout) => {
    const printed = node(join(checkout, 'bench/dist/child.js'), JSON.stringify(firstStepTask(size)));
    return (JSON.parse(printed) as ChildResult).firstBurstEnd;
  };
}

const SMALL = ['check', join(OWN, 'config/preheating.yaml'), '--set', 'mesh.size=[16,16,16]'];

const STARTS: readonly [name: string, measure: Measure, rounds: number][] = [
  ['`viola --help`', command('--help'), 7],
  ['`viola check`, 16³', command(...SMALL), 7],
  ['first step, 256³', firstStep(256), 3],
  ['first step, 512³', firstStep(512), freemem() > 9e9 ? 3 : 0],
];

/** Seconds in this build and in `other`. The medians leave out a first round that compiles. */
export async function* startUpTimes(other: string): AsyncGenerator<[name: string, times: Compared]> {
  for (const [name, measure, rounds] of STARTS.filter((start) => start[2] > 0))
    yield [
      name,
      await compared(
        () => measure(OWN),
        () => measure(other),
        rounds,
      ),
    ];
}

export async function benchCommands(): Promise<void> {
  const row = table('Commands, from the start of the process', ['Command', 'Milliseconds', 'Times `node -e 0`']);
  for (const [name, measure] of STARTS.slice(0, 2)) {
    const { second, ratio } = await compared(
      () => secondsFor(() => node('-e', '0')),
      () => measure(OWN),
      11,
    );
    row(name, rounded(1000 * second), rounded(ratio, 2));
  }
}
