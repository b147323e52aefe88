// Runs six seeds of cosmolattice.yaml and compares them with six of CosmoLattice 1.3. It exits with 1 if they disagree.
// Usage: node validation/cosmolattice.js [THREADS]
import { fileURLToPath } from 'node:url';
import { testRun } from 'viola-sim';

const CONFIG = fileURLToPath(new URL('cosmolattice.yaml', import.meta.url));
const SEEDS = [1, 2, 3, 4, 5, 6];
const MOST_STANDARD_ERRORS = 3;
/** The scale factor's scatter is far below the time step's error, so it is held to a fixed share instead. */
const SCALE_FACTOR_TOLERANCE = 1e-4;

/** CosmoLattice's mean and standard deviation over its six seeds. */
const REFERENCE = [
  { time: 100, a: [88.6851, 0.0004], gradient: [0.104, 0.019], waves: [5.6e-6, 1.8e-6] },
  { time: 150, a: [132.3352, 0.0002], gradient: [0.299, 0.014], waves: [1.77e-5, 0.25e-5] },
  { time: 200, a: [175.986, 0.0001], gradient: [0.36, 0.007], waves: [2.19e-5, 0.34e-5] },
  { time: 300, a: [263.2865, 0.0002], gradient: [0.421, 0.002], waves: [2.42e-5, 0.45e-5] },
];

const sum = (values) => values.reduce((total, value) => total + value, 0);
const meanOf = (values) => sum(values) / values.length;

function statistics(values) {
  const mean = meanOf(values);
  return [mean, Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1))];
}

/** The gradient's share is averaged over the ten units of time before. */
function measure(run, time) {
  const rowsAt = (name) => run.table(name).filter((row) => row.time === time);
  const recent = run.table('energy.csv').filter((row) => row.time > time - 10 && row.time <= time);
  return {
    a: rowsAt('background.csv')[0].scale_factor,
    gradient: meanOf(recent.map((row) => (row.phi_gradient + row.chi_gradient) / row.total)),
    waves: sum(rowsAt('gravitational-waves.csv').map((row) => row.fraction)),
  };
}

const threads = process.argv[2] === undefined ? undefined : Number(process.argv[2]);
if (threads !== undefined && !(Number.isInteger(threads) && threads > 0)) {
  console.error('Usage: node validation/cosmolattice.js [THREADS]');
  process.exit(2);
}
const runs = [];
for (const seed of SEEDS) {
  console.error(`Running seed ${seed} of ${SEEDS.length}.`);
  runs.push(await testRun(CONFIG, { set: [`initial.0.seed=${seed}`], threads }));
}

const comparisons = REFERENCE.flatMap(({ time, ...quantities }) => {
  const measured = runs.map((run) => measure(run, time));
  return Object.entries(quantities).map(([quantity, theirs]) => {
    const ours = statistics(measured.map((values) => values[quantity]));
    const isScaleFactor = quantity === 'a';
    const unit = isScaleFactor ? theirs[0] : Math.hypot(ours[1], theirs[1]) / Math.sqrt(SEEDS.length);
    const gap = (ours[0] - theirs[0]) / unit;
    const show = ([mean, deviation]) =>
      isScaleFactor
        ? `${mean.toFixed(4)} ± ${deviation.toFixed(4)}`
        : `${mean.toExponential(2)} ± ${deviation.toExponential(1)}`;
    return {
      time,
      quantity,
      Viola: show(ours),
      CosmoLattice: show(theirs),
      difference: isScaleFactor ? `${gap.toExponential(1)} of a` : `${gap.toFixed(1)} standard errors`,
      agrees: Math.abs(gap) <= (isScaleFactor ? SCALE_FACTOR_TOLERANCE : MOST_STANDARD_ERRORS),
    };
  });
});
console.table(comparisons);
if (!comparisons.every(({ agrees }) => agrees)) process.exitCode = 1;
