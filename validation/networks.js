// The scaling of the three shipped networks, at their own size, over seeds. `node validation/networks.js [seeds]`
import { fileURLToPath } from 'node:url';
import { testRun } from 'viola-sim';

const seeds = Array.from({ length: Number(process.argv[2] ?? 3) }, (_, index) => index + 1);
/** The configs begin at this conformal time. */
const START = 4;

const at = (rows, tau) => rows.find(({ time }) => Math.abs(time + START - tau) < 1e-9);
const SCALING = { 'scaling at τ = 32': (rows) => at(rows, 32).scaling, 'at 64': (rows) => at(rows, 64).scaling };
const NETWORKS = {
  'wall-network': SCALING,
  'global-strings': SCALING,
  'local-strings': { 'slope of the separation': (rows) => (at(rows, 64).separation - at(rows, 32).separation) / 32 },
};

function spread(values) {
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1);
  return `${mean.toFixed(3)} ± ${Math.sqrt(variance).toFixed(3)}`;
}

for (const [name, measures] of Object.entries(NETWORKS)) {
  const tables = [];
  for (const seed of seeds) {
    const run = await testRun(fileURLToPath(new URL(`../config/${name}.yaml`, import.meta.url)), {
      set: [`initial.0.seed=${seed}`, 'outputs+={type: checkpoint, schedule: {}, atEnd: false}'],
    });
    for (const warning of run.warnings) console.log(`${name}, seed ${seed}: ${warning}`);
    tables.push(run.table('defects.csv'));
  }
  const found = Object.entries(measures).map(([label, measure]) => `${label} ${spread(tables.map(measure))}`);
  console.log(`${name}: ${found.join(', ')}`);
}
