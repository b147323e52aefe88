import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { ABELIAN, ELECTROWEAK, extendedStepper } from './extensions.js';
import type { Extended } from './extensions.js';
import { secondsToFirstStep } from './footprint.js';
import { inTurn, median } from './measure.js';
import { configOf, DT, lowestWavenumber, NO_CHECKPOINTS } from './problem.js';
import type { Problem } from './problem.js';
import { LAUNCH_ENVIRONMENT, onRanks } from './processes.js';
import { stepperFor } from './sweep.js';
import type { Stepper } from './sweep.js';
import { rounded, table } from './table.js';

export interface Peer {
  readonly path: string;
  /** 1 for a build that uses threads. */
  readonly ranks: number;
}

const NEVER = 1e5;
const ROUNDS = 3;

/** Its models with gauge fields, by the names of their executables, with the settings of their examples. */
const GAUGE_MODELS: Readonly<Record<string, { ours: Extended; settings: Settings }>> = {
  lphi4U1: {
    ours: ABELIAN,
    settings: { cmplx_field_initial_norm: 5.6964e18, cmplx_momentum_initial_norm: -6.88343e30, gU1s: 1.11037e-5 },
  },
  lphi4SU2U1: {
    ours: ELECTROWEAK,
    settings: {
      cmplx_field_initial_norm: 0,
      cmplx_momentum_initial_norm: 0,
      SU2Doublet_initial_norm: 5.25151e18,
      SU2Doublet_initial_momenta_norm: -4.45258e30,
      gU1s: 1.11037e-5,
      gSU2s: 2.22075e-5,
      qG: 50,
      qH: 50,
    },
  },
};
type Settings = Readonly<Record<string, string | number>>;
type Row = ReturnType<typeof table>;

/** Runs a command in a folder that holds one input file. Returns its seconds, and those at which it reported steps. */
async function timed(
  [command, ...args]: readonly string[],
  file: string,
  content: string,
): Promise<{ total: number; steps: number[] }> {
  const cwd = mkdtempSync(join(tmpdir(), 'viola-bench-'));
  writeFileSync(join(cwd, file), content);
  const began = performance.now();
  const elapsed = (): number => (performance.now() - began) / 1000;
  const child = spawn(command, args, {
    cwd,
    env: { OMP_NUM_THREADS: String(availableParallelism()), ...LAUNCH_ENVIRONMENT },
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const steps: number[] = [];
  createInterface(child.stdout).on('line', (line) => /Step \d+ done/.test(line) && steps.push(elapsed()));
  const [status] = (await once(child, 'close')) as [number | null];
  const total = elapsed();
  rmSync(cwd, { recursive: true, force: true });
  if (status !== 0) throw new Error(`${[command, ...args].join(' ')} ended with status ${status}.`);
  return { total, steps };
}

/** It divides intervals by dt and rounds down, so each is given a little too long. */
function runPeer(
  { path, ranks }: Peer,
  { size, waves = false }: Problem,
  cycles: { all: number; means: number; spectra: number; report: number },
  own: Settings = {},
): ReturnType<typeof timed> {
  const interval = (count: number): number => (count + 0.25) * DT;
  const settings = {
    outputfile: './',
    expansion: true,
    // Leapfrog is the faster of its second-order steps.
    evolver: 'LF',
    N: size,
    dt: DT,
    kIR: lowestWavenumber(size),
    kCutOff: 4,
    withGWs: waves,
    tMax: cycles.all * DT,
    tOutputFreq: interval(cycles.means),
    tOutputInfreq: interval(cycles.spectra),
    tOutputRareFreq: interval(cycles.report),
    tOutputVerb: interval(cycles.report),
    initial_amplitudes: '5.6964e18 0',
    initial_momenta: '-4.86735e30 0',
    lambda: 9e-14,
    q: 100,
    ...own,
  };
  return timed(
    onRanks(ranks, [resolve(path), 'input=run.in']),
    'run.in',
    Object.entries(settings)
      .map(([key, value]) => `${key} = ${value}\n`)
      .join(''),
  );
}

async function rateOf({ run, work, sites }: Stepper): Promise<number> {
  const [seconds] = await inTurn([work]);
  await run.close();
  return sites / seconds;
}

const ourRate = async (problem: Problem): Promise<number> => rateOf(await stepperFor(problem));

/** Its sites a second between reports, and the seconds until its first. */
async function theirRate(peer: Peer, problem: Problem, report: number, own?: Settings): Promise<[number, number]> {
  const { steps } = await runPeer(peer, problem, { all: 3 * report + 1, means: NEVER, spectra: NEVER, report }, own);
  if (steps.length < 3) throw new Error(`${peer.path} did not report its steps as CosmoLattice does.`);
  return [(report * problem.size ** 3) / median(steps.slice(1).map((time, index) => time - steps[index])), steps[0]];
}

async function benchGauge(peer: Peer, { ours, settings }: (typeof GAUGE_MODELS)[string], row: Row): Promise<void> {
  const own = { ...settings, initial_amplitudes: 0, initial_momenta: 0 };
  const rounds: number[][] = [];
  for (let round = 0; round < ROUNDS; round++)
    rounds.push([await rateOf(await extendedStepper(ours)), (await theirRate(peer, ours, 4, own))[0]]);
  const [viola, theirs] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  row(
    `${ours.name}, ${ours.size}³: million sites a second`,
    rounded(viola / 1e6),
    rounded(theirs / 1e6),
    rounded(viola / theirs, 2),
  );
}

async function benchScalars(peer: Peer, row: Row): Promise<void> {
  for (const problem of [{ size: 128 }, { size: 256 }, { size: 128, waves: true }, { size: 256, waves: true }]) {
    const report = problem.size > 128 && problem.waves ? 3 : problem.size > 128 || problem.waves ? 12 : 40;
    const timesStart = problem.size === 256 && !problem.waves;
    const rounds: Record<string, number>[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const [theirs, theirStart] = await theirRate(peer, problem, report);
      rounds.push({
        theirs,
        theirStart,
        native: await ourRate(problem),
        js: problem.waves ? 0 : await ourRate({ ...problem, backend: 'js' }),
        start: timesStart ? secondsToFirstStep(256) : 0,
      });
    }
    const of = (key: string): number => median(rounds.map((round) => round[key]));
    const name = `${problem.size}³${problem.waves ? ' with waves' : ''}`;
    for (const backend of problem.waves ? ['native'] : ['native', 'js']) {
      row(
        `${name}, ${backend}: million sites a second`,
        rounded(of(backend) / 1e6),
        rounded(of('theirs') / 1e6),
        rounded(of(backend) / of('theirs'), 2),
      );
    }
    if (timesStart)
      row(
        `${name}: seconds of start-up`,
        rounded(of('start'), 2),
        rounded(of('theirStart'), 2),
        rounded(of('theirStart') / of('start'), 2),
      );
  }

  const every = (interval: number): unknown => ({ time: { every: interval } });
  const outputs = [
    ...['means', 'background', 'energy'].map((type) => ({ type, schedule: every(0.1) })),
    { type: 'spectra', schedule: every(1) },
    NO_CHECKPOINTS,
  ];
  const viola = [process.execPath, fileURLToPath(new URL('../../bin/viola.js', import.meta.url)), 'run', 'run.yaml'];
  const ourRun = async (): Promise<number> =>
    (await timed(viola, 'run.yaml', JSON.stringify({ ...configOf({ size: 128 }), stop: { time: 20 }, outputs }))).total;
  const [before, theirs, after] = [
    await ourRun(),
    (await runPeer(peer, { size: 128 }, { all: 2000, means: 10, spectra: 100, report: NEVER })).total,
    await ourRun(),
  ];
  const ours = (before + after) / 2;
  row('A whole 128³ run to t = 20: seconds', rounded(ours), rounded(theirs), rounded(theirs / ours, 2));
}

/** An executable is taken for `lphi4` unless it has the name of a model with gauge fields. */
export async function benchPeers(peers: readonly Peer[]): Promise<void> {
  const row = table('Against CosmoLattice', ['Work', 'Viola', 'CosmoLattice', 'Times as fast']);
  for (const peer of peers) {
    const name = basename(peer.path);
    await (Object.hasOwn(GAUGE_MODELS, name) ? benchGauge(peer, GAUGE_MODELS[name], row) : benchScalars(peer, row));
  }
}
