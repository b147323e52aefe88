// Equations from a config, a potential from a table, and what a given residual costs in each scheme.
import { Energies } from '@viola-sim/model/public';
import { startRun } from './live-run.js';
import { inTurn } from './measure.js';
import { memoryLimit } from './memory-limit.js';
import { configOf, DT, NO_CHECKPOINTS } from './problem.js';
import { stepperFor, stepperOn } from './sweep.js';
import type { Stepper } from './sweep.js';
import { percent, rounded, table } from './table.js';

const GRAY_SCOTT = { size: 256, stages: 5, cycles: 10 };
const TABLE = { size: 128, rows: 1000 };
const ACCURACY = { residual: 1e-7, searchSize: 16, size: 64 };
/** Before the fluctuations matter, and after the resonance. */
const END_TIMES = [20, 150];
const SEARCH_ROUNDS = 8;
const SCHEMES = [{ order: 4 }, { order: 6 }, { order: 8 }, { scheme: 'blanes-moan' }];

async function benchGrayScott(): Promise<void> {
  const { size, stages, cycles } = GRAY_SCOTT;
  const rates = { u: '0.16 * laplacian(u) - u * v^2 + 0.035 * (1 - u)', v: '0.08 * laplacian(v) + u * v^2 - 0.1 * v' };
  const config = {
    mesh: { size: [size, size, size], length: size },
    initial: [
      { type: 'expression', set: { u: '0.7 + 0.2 * sin(pi * x / 8)', v: '0.2 + 0.1 * sin(pi * (y + z) / 16)' } },
    ],
    methods: [{ type: 'equations', rates, dt: 1 }],
    stop: { time: 1e6 },
    outputs: [NO_CHECKPOINTS],
  };
  const { run, work } = await stepperOn(config, { cycles });
  const [fields, burst] = await inTurn([memoryLimit(run.simulation), work]);
  // A stage in the middle reads and writes a register beside each field. The first only writes it, and the last reads it.
  const limit = 2 * fields * (1 - 1 / (2 * stages));
  const stage = burst / (cycles * stages);
  console.log(
    `\nA stage of Gray–Scott at ${size}³ does ${rounded(size ** 3 / stage / 1e6)} million sites a second, ${percent(limit / stage)} of its memory limit.`,
  );
  await run.close();
}

async function benchTable(): Promise<void> {
  const { size, rows } = TABLE;
  const { model } = configOf({ size }) as { model: { potential: object } };
  const quartic = Array.from({ length: rows }, (_, row) => (3 * row) / (rows - 1) - 1.5).map((f) => [f, f ** 4 / 4]);
  const tabulated = {
    functions: { 'quartic(f)': { table: quartic } },
    model: { ...model, potential: { ...model.potential, inflaton: 'lambda * phi0^4 * quartic(phi / phi0)' } },
  };
  const steppers = [await stepperFor({ size }, tabulated), await stepperFor({ size })];
  const [byTable, byFormula] = await inTurn(steppers.map(({ work }) => work));
  console.log(
    `\nWith φ⁴ from a table of ${rows} rows, ${size}³ steps at ${percent(byFormula / byTable)} of the formula's rate.`,
  );
  for (const { run } of steppers) await run.close();
}

function withMethod(size: number, scheme: object, dt: number): Record<string, unknown> {
  // The same spacing at both sizes, so that the same steps are stable.
  const mesh = { size: [size, size, size], length: size / 2 };
  return { ...configOf({ size }), mesh, methods: [{ type: 'symplectic', ...scheme, dt }] };
}

async function worstResidual(scheme: object, dt: number, time: number): Promise<number> {
  const pauseEvery = Math.ceil(0.07 / dt);
  const run = await startRun(withMethod(ACCURACY.searchSize, scheme, dt), { pauseEvery, threads: 1 });
  let worst = 0;
  while (run.simulation.core.clock.time < time) {
    await run.advance(pauseEvery);
    worst = Math.max(worst, Math.abs((await run.simulation.get(Energies).measure()).residual ?? 0));
  }
  await run.close();
  return worst;
}

/** The longest step, of a few that close in on it, that keeps the residual. */
async function stepFor(scheme: { order?: number }, time: number): Promise<number> {
  let [dt, best] = [0.02, 0];
  for (let round = 0; round < SEARCH_ROUNDS || best === 0; round++) {
    const growth = (ACCURACY.residual / (await worstResidual(scheme, dt, time))) ** (1 / (scheme.order ?? 4));
    if (growth >= 1) best = Math.max(best, dt);
    if (growth >= 1 && growth < 1.05) break;
    dt *= 0.98 * Math.min(growth, 2);
  }
  return best;
}

async function benchAccuracy(time: number): Promise<void> {
  const { residual, size } = ACCURACY;
  const row = table(`To time ${time} at ${size}³, with a residual under ${residual}`, ['Scheme', 'dt', 'Seconds']);
  const steps: number[] = [];
  const steppers: Stepper[] = [];
  for (const scheme of SCHEMES) {
    steps.push(await stepFor(scheme, time));
    // A step costs the same at any length, and a long one would not stay stable for as long as the timing takes.
    steppers.push(await stepperOn(withMethod(size, scheme, DT), { cycles: 16 }));
  }
  const bursts = await inTurn(steppers.map(({ work }) => work));
  SCHEMES.forEach(({ order, scheme }, index) =>
    row(
      scheme ? `\`${scheme}\`` : `order ${order}`,
      rounded(steps[index], 2),
      rounded((bursts[index] / 16) * (time / steps[index]), 2),
    ),
  );
  for (const { run } of steppers) await run.close();
}

export async function benchEquations(): Promise<void> {
  await benchGrayScott();
  await benchTable();
  for (const time of END_TIMES) await benchAccuracy(time);
}
