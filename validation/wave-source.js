// Compares the three sources of gravitational waves, on a sphere and against a fine lattice. It takes a few minutes.
import { testRun } from 'viola-sim';

const GRADIENTS = ['forward', 'centred', 'staggered'];
const LUMP = {
  length: 24,
  initial: { type: 'expression', set: { phi: 'exp(-((x - 12)^2 + (y - 12)^2 + (z - 12)^2) / 8)' } },
  dt: 0.05,
  time: 4,
};
/** It fills half the Nyquist range of 32³ sites, and is the same field on every lattice. */
const NOISE = { length: '8 * pi', initial: { type: 'vacuum', cutoff: 1.99 }, dt: 0.04, time: 8 };

/** The waves' share of the energy at the end: in all, and in the shells above k = 3.1. */
async function shares({ length, initial, dt, time }, sites, gradient) {
  const run = await testRun({
    mesh: { size: [sites, sites, sites], length },
    model: { expansion: 'none', fields: { phi: {} }, potential: 'phi^2 / 2', waves: { gradient } },
    initial: [initial],
    methods: [{ type: 'symplectic', dt }],
    stop: { time },
    outputs: [{ type: 'gravitational-waves', schedule: { time: [time] } }],
  });
  const rows = run.table('gravitational-waves.csv');
  return [0, 3.1].map((least) => rows.reduce((total, { k, fraction }) => total + (k > least ? fraction : 0), 0));
}

// The error is of second order in the spacing.
const [coarser, finer] = [await shares(NOISE, 64, 'staggered'), await shares(NOISE, 128, 'staggered')];
const limit = finer.map((share, index) => (4 * share - coarser[index]) / 3);

const table = [];
for (const sites of [32, 64]) {
  for (const gradient of GRADIENTS) {
    const [all, short] = (await shares(NOISE, sites, gradient)).map((share, index) => share / limit[index]);
    const [sphere] = await shares(LUMP, sites, gradient);
    table.push({ sites, gradient, sphere: sphere.toExponential(1), all: all.toFixed(2), short: short.toFixed(2) });
  }
}
console.table(table);
