// Breaks runs off at random moments, resumes them, and compares what they leave with an unbroken run.
//   node validation/kills.js [--kills 1000] [--seed 1] [--cycles 700] [--refined] [--only SIGKILL]
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const VIOLA = fileURLToPath(new URL('../bin/viola.js', import.meta.url));
const SIGNALS = ['SIGKILL', 'SIGTERM', 'SIGHUP', 'SIGUSR1'];
/** The shares of the legs that run under `tee`, and that are signalled while they start. */
const [UNDER_TEE, EARLY] = [0.3, 0.15];
const SIGNALS_PER_RUN = 15;

const option = (value) => ({ type: 'string', default: value });
const { values } = parseArgs({
  options: {
    kills: option('1000'),
    seed: option('1'),
    cycles: option('700'),
    refined: { type: 'boolean' },
    only: { type: 'string' },
  },
});
const [kills, cycles] = [Number(values.kills), Number(values.cycles)];

let draws = 0;
const random = () =>
  createHash('sha256')
    .update(`${String(values.seed)} ${draws++}`)
    .digest()
    .readUInt32LE() /
  2 ** 32;

const every = (count) => ({ cycle: { every: count } });
const config = {
  parameters: { lambda: 9e-14, phi0: '0.342 * sqrt(8 * pi)' },
  mesh: { size: [12, 10, 8], length: [12, 10, 8] },
  model: {
    units: { field: 'phi0', frequency: 'sqrt(lambda) * phi0' },
    fields: { phi: { value: 'phi0' }, chi: {} },
    potential: 'lambda / 4 * phi^4 + 100 * lambda * phi^2 * chi^2',
  },
  initial: ['vacuum'],
  methods: [{ type: 'symplectic', dt: 0.01 }],
  stop: { cycle: cycles },
  outputs: [
    { type: 'means', schedule: every(1) },
    { type: 'energy', schedule: { time: { every: 0.125 } } },
    { type: 'background', schedule: { time: { every: 0.333 }, land: 'interpolate' } },
    { type: 'spectra', schedule: every(45) },
    { type: 'slices', fields: ['chi'], schedule: every(110) },
    // It warns when it has written its last, so that there is a warning to lose or to double.
    { type: 'dump', schedule: every(Math.ceil(cycles / 9)), maxDumps: 5 },
    { type: 'checkpoint', schedule: every(70) },
  ],
};

if (values.refined) {
  // Two lumps fly apart and take the tree along, so that rebuilds fall between the checkpoints.
  const criteria = [{ type: 'slope', fields: ['chi'], above: 2e-3 }];
  config.mesh = { size: [64, 16], length: [32, 8], refinement: { levels: 2, block: 8, criteria } };
  config.model.potential = 'lambda / 4 * phi^4 + lambda * phi^2 * chi^2';
  config.initial = [{ type: 'expression', set: { chi: '0.1 * exp(-(x - 9)^2 - (y - 4)^2 / 4)' } }];
  config.outputs.push({ type: 'hierarchy', schedule: every(10) });
}

const work = mkdtempSync(join(tmpdir(), 'viola-kills-'));
writeFileSync(join(work, 'config.yaml'), JSON.stringify(config));
const recordOf = (run) => JSON.parse(readFileSync(join(run, 'run.json'), 'utf8'));

/** Starts or resumes the run, perhaps as `viola ... 2>&1 | tee log`. */
function startLeg(run, underTee) {
  const args = existsSync(join(run, 'run.json')) ? ['resume', run] : ['run', 'config.yaml', '--out', run];
  const tee = underTee ? spawn('tee', [join(work, 'log')], { stdio: ['pipe', 'pipe', 'ignore'] }) : undefined;
  const stdio = tee ? ['ignore', tee.stdin, tee.stdin] : ['ignore', 'ignore', 'pipe'];
  const child = spawn(process.execPath, [VIOLA, ...args, '--threads', '1'], { cwd: work, stdio });
  tee?.stdin.destroy();
  const leg = { printed: '', done: once(child, 'close') };
  const opened = new Promise((resolve) => {
    (tee?.stdout ?? child.stderr).on('data', (text) => (leg.printed += text).includes('Writing to') && resolve());
  });
  // A terminal or a queue signals the whole pipeline.
  const send = (signal) => (tee?.kill(signal), child.kill(signal));
  return Object.assign(leg, { opened: Promise.race([opened, leg.done]), send });
}

function resultsOf(run) {
  const last = `cycle-${String(cycles).padStart(8, '0')}`;
  const names = readdirSync(run, { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.(csv|npy|png|cpu\d+|xmf)$|before-leg/.test(name))
    .filter((name) => !name.startsWith('checkpoints') || name.includes(last))
    .toSorted();
  const hashes = names.map((name) => [
    name,
    createHash('sha256')
      .update(readFileSync(join(run, name)))
      .digest('hex'),
  ]);
  const { status, warnings } = recordOf(run);
  return { ...Object.fromEntries(hashes), status, warnings, hasReport: existsSync(join(run, 'report.html')) };
}

const began = performance.now();
const unbroken = startLeg(join(work, 'unbroken'), false);
await unbroken.opened;
let startUp = performance.now() - began;
assert.equal((await unbroken.done)[0], 0, unbroken.printed);
/** The longest wait between the opening of a run's folder and a signal, in milliseconds. */
let wait = (performance.now() - began - startUp) / 5;
const expected = resultsOf(join(work, 'unbroken'));

const sent = { ...Object.fromEntries(SIGNALS.map((signal) => [signal, 0])), 'under tee': 0, runs: 0 };
const total = () => SIGNALS.reduce((sum, signal) => sum + sent[signal], 0);

/** Signals one leg until it ends. Returns whether the run is complete. */
async function breakLeg(run) {
  const [underTee, isEarly] = [random() < UNDER_TEE, random() < EARLY];
  const leg = startLeg(run, underTee);
  const signals = [];
  const started = performance.now();
  if (!isEarly) startUp = await leg.opened.then(() => performance.now() - started);
  while (total() < kills && signals.every((signal) => signal === 'SIGUSR1')) {
    await Promise.race([setTimeout(random() * (isEarly ? startUp : wait)), leg.done]);
    // Node itself answers SIGUSR1 until it has loaded the program.
    const signal = values.only ?? SIGNALS[Math.floor(random() * (isEarly ? 3 : 4))];
    if (!leg.send(signal)) break;
    signals.push(signal);
    sent[signal]++;
    sent['under tee'] += Number(underTee);
  }
  const [status, fatal] = await leg.done;
  const context = `after ${signals.join(', ')} in ${run}:\n${leg.printed}`;
  assert.doesNotMatch(leg.printed, /Debugger|Error|damaged|lost|another program|is kept as/, context);
  if (status === 0) return true;
  assert.ok(
    signals.some((signal) => signal !== 'SIGUSR1'),
    `Status ${status ?? fatal} ${context}`,
  );
  if (signals.includes('SIGKILL') || (isEarly && fatal)) return false;
  const { status: recorded, legs } = recordOf(run);
  // A signal that comes as the process exits finds nothing left to do.
  if (recorded === 'finished') return false;
  assert.equal(recorded, 'stopped', context);
  const stoppedAt = `cycle-${String(legs.at(-1).to.cycle).padStart(8, '0')}`;
  assert.ok(existsSync(join(run, 'checkpoints', stoppedAt)), `No ${stoppedAt} ${context}`);
  return false;
}

while (total() < kills) {
  const run = join(work, `run-${++sent.runs}`);
  const before = total();
  while (!(await breakLeg(run)));
  // The machine's load may change, so the waits follow what the last run took.
  wait *= Math.sqrt((total() - before + 1) / SIGNALS_PER_RUN);
  assert.deepEqual(resultsOf(run), expected, `${run} differs from the unbroken run beside it.`);
  rmSync(run, { recursive: true });
  console.log(`${total()} signals: ${JSON.stringify(sent)}`);
}
rmSync(work, { recursive: true });
console.log('Every run ended as the unbroken one.');
