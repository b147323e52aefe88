import { testRun } from 'viola-sim';
import { expect, test } from 'vitest';
import { expectRatio, firstTable, still, total } from './support/analysis.js';
import { rowsOf } from './support/models.js';

const { PI, sin, cos, sqrt } = Math;
const [SITES, SPACING, MU, END] = [8, 0.5, 3, 0.7];
const THETA = (2 * PI) / SITES;
/** The frequency of the box's longest massless wave. */
const OMEGA = (2 * sin(THETA / 2)) / SPACING;

/** Massless waves of the box's longest wavelength that travel along the given axes, each of unit amplitude. */
function travelling(axes: string[], { waves = {}, output = {}, model = {} } = {}) {
  const phases = axes.map((axis) => `${THETA / SPACING} * (${axis})`);
  return still({
    mesh: { size: [SITES, SITES, SITES], length: SITES * SPACING },
    model: { potential: '0', units: { planckMass: MU }, waves, ...model },
    set: {
      phi: phases.map((phase) => `cos(${phase})`).join(' + '),
      phi_momentum: phases.map((phase) => `${OMEGA} * sin(${phase})`).join(' + '),
    },
    methods: [{ type: 'symplectic', order: 6, dt: 0.01, backend: 'js' }],
    stop: { time: END },
    outputs: [{ type: 'gravitational-waves', schedule: { time: [END] }, ...output }],
  });
}

test.each(['x', 'y', 'z', 'x + y', 'x + y + z'])('one plane wave along %s makes none', async (axis) => {
  const run = await testRun(travelling([axis]), { threads: 1 });
  const stored = ['xx', 'yy', 'xy'].map((pair) => Math.abs(run.field(`wave_${pair}_momentum`).get(0, 0, 0)));
  expect(Math.max(...stored)).toBeGreaterThan(0.01);
  expect(total(rowsOf(run, 'gravitational-waves.csv'), 'fraction')).toBeLessThan(1e-28);
});

// The source's xy part is (2/μ²)·s²·sin A·sin B, with s the difference's answer to a unit wave: two waves, along
// (1, ±1, 0), of amplitude s²/μ² and frequencies 2ω and 0. Each drives an oscillator of frequency Ω = √2·ω from rest,
// and has |P^TT|² = |P_xy|²/2.
function crossedShare(slope: number, duration: number) {
  const free = sqrt(2) * OMEGA;
  const response = (driving: number) => {
    const re = free * sin(free * duration) - driving * sin(driving * duration);
    const im = driving * (cos(free * duration) - cos(driving * duration));
    return (re ** 2 + im ** 2) / (free ** 2 - driving ** 2) ** 2;
  };
  const meanSquare = ((slope ** 2 / MU ** 2) ** 2 * (response(2 * OMEGA) + response(0))) / 2;
  return ((MU ** 2 / 4) * (meanSquare / 2)) / OMEGA ** 2;
}

test.each([
  { axes: ['x', 'y'], gradient: 'forward', projector: 'lattice', start: 0 },
  { axes: ['y', 'z'], gradient: 'centred', projector: 'lattice', start: 0 },
  { axes: ['z', 'x'], gradient: 'forward', projector: 'continuum', start: 0.3 },
])(
  'waves crossed along $axes make the closed-form amount: $gradient, from $start',
  async ({ axes, gradient, projector, start }) => {
    const rows = await firstTable(travelling(axes, { waves: { gradient, start }, output: { projector } }));
    const expected = crossedShare(gradient === 'forward' ? OMEGA : sin(THETA) / SPACING, END - start);
    expectRatio(rows[0].fraction, expected, 1e-9);
    expectRatio(total(rows, 'fraction'), expected, 1e-9);
    expectRatio(rows[0].omega, (expected * rows[0].k * SPACING) / THETA, 1e-9);
    expect(Object.keys(rows[0])).toEqual(['cycle', 'time', 'k', 'modes', 'fraction', 'omega']);
  },
);

test.each(['lattice', 'continuum'])('the %s projector is QPQ − ½Q·tr(QP) for an oblique mode', async (projector) => {
  const P = [
    [0.3, -0.7, 0.2],
    [-0.7, 1.1, 0.5],
    [0.2, 0.5, 0],
  ];
  const k = [(2 * PI * 2) / 6, (-2 * PI * 3) / 5, (2 * PI) / 3];
  const wave = `cos(${k[0]} * x + (${k[1]}) * y + ${k[2]} * z + 1)`;
  const entries = ['xx', 'yy', 'xy', 'xz', 'yz'].map((pair) => [
    `wave_${pair}_momentum`,
    `${P['xyz'.indexOf(pair[0])]['xyz'.indexOf(pair[1])]} * ${wave}`,
  ]);
  const rows = await firstTable(
    still({
      model: { waves: true, potential: '1' },
      set: Object.fromEntries(entries),
      outputs: [{ type: 'gravitational-waves', projector }],
    }),
  );
  const direction = projector === 'lattice' ? k.map((part) => sin(part / 2)) : k;
  const Q = direction.map((a, i) => direction.map((b, j) => Number(i === j) - (a * b) / Math.hypot(...direction) ** 2));
  const times = (A: number[][], B: number[][]) =>
    A.map((row) => row.map((_, j) => row.reduce((sum, a, m) => sum + a * B[m][j], 0)));
  const trace = times(Q, P).reduce((sum, row, i) => sum + row[i], 0);
  const projected = times(times(Q, P), Q).flatMap((row, i) => row.map((value, j) => value - (Q[i][j] * trace) / 2));
  expectRatio(total(rows, 'fraction'), Math.hypot(...projected) ** 2 / 2 / 4);
});

test("today's spectrum has the textbook factors, and a free wave in a radiation era keeps it", async () => {
  const config = (today: object) =>
    still({
      mesh: { size: [4, 4, 8], length: 4 },
      model: {
        units: { field: 1e17, frequency: 1e12, planckMass: 2.435323e18 },
        expansion: { type: 'friedmann', radiation: 1e58 },
        potential: '0',
        waves: true,
      },
      set: { wave_xy_momentum: '1e-3 * cos(pi * z / 2)' },
      methods: [{ type: 'symplectic', order: 4, dt: PI / OMEGA / 200, backend: 'js' }],
      stop: { time: PI / OMEGA },
      outputs: [{ type: 'gravitational-waves', today, units: 'physical' }],
    });
  const rows = await firstTable(config({ degreesOfFreedom: 100 }));
  const [first, later] = [rows[0], rows[rows.length / 2]];
  // f = 1.65e-5 Hz·(k/2πH)·(T/100 GeV) and h²Ω = 1.67e-5·Ω, for a hundred degrees of freedom, are quoted to 2%.
  const hubble = sqrt(1e58 / 3) / 2.435323e18;
  const temperature = ((30 * 1e58) / (100 * PI ** 2)) ** 0.25;
  expectRatio(first.frequency_today, 1.65e-5 * (first.k / (2 * PI * hubble)) * (temperature / 100), 0.02);
  expectRatio(first.h2_omega_today, 1.67e-5 * first.omega, 0.02);
  // Half a period later, a·u has changed sign and no more.
  expectRatio(later.frequency_today, first.frequency_today, 1e-7);
  expectRatio(later.h2_omega_today, first.h2_omega_today, 1e-7);
  const [delayed] = await firstTable(config({ degreesOfFreedom: 100, efolds: 8, w: 0 }));
  expectRatio(delayed.frequency_today, first.frequency_today * Math.exp(-2));
  expectRatio(delayed.h2_omega_today, first.h2_omega_today * Math.exp(-8));
});
