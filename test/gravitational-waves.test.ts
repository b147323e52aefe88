import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { expectRatio, firstTable, still, total } from './support/analysis.js';
import { folderWith, succeed, viola } from './support/command.js';
import { resume, runIn, withOutputs } from './support/dumps.js';
import { GPU_METHODS } from './support/gpu.js';
import { rowsOf } from './support/models.js';
import { lacksMpi, startRanks } from './support/mpi.js';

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

test('on a prescribed background the shares are of the critical density', async () => {
  const [hubble, scaleFactor, amplitude] = [5, 2, 1e-3];
  const rows = await firstTable(
    still({
      model: {
        units: { planckMass: MU },
        expansion: { type: 'power-law', w: 1 / 3, hubble, scaleFactor },
        waves: true,
      },
      set: { phi: '0.1', wave_xy_momentum: `${amplitude} * cos(2 * pi * z / 3)` },
      outputs: [{ type: 'gravitational-waves', today: { degreesOfFreedom: 100 } }],
    }),
  );
  const shell = rows.find(({ fraction }) => fraction > 1e-20)!;
  expectRatio(shell.fraction, amplitude ** 2 / (12 * hubble ** 2 * scaleFactor ** 6));
  expectRatio(shell.h2_omega_today, 1.67e-5 * shell.omega, 0.02);
});

describe('the staggered source', () => {
  // Two differences along x and y, each averaged along the other axis, answer to crossed waves as forward ones do.
  test.each([[['x', 'y']], [['y', 'z']], [['z', 'x']]])('gives the closed form for waves along %j', async (axes) => {
    const rows = await firstTable(travelling(axes, { waves: { gradient: 'staggered' } }));
    expectRatio(total(rows, 'fraction'), crossedShare(OMEGA, END), 1e-9);
  });

  test.each(['lattice', 'continuum'])('has its half-site phases taken out by the %s projector', async (projector) => {
    // P_ij = nᵢvⱼ + vᵢnⱼ at each component's own place is longitudinal, for n along k̂ and v_z = 0.
    const k = [(2 * PI * 2) / 6, (-2 * PI * 3) / 5, (2 * PI) / 3];
    const [n, v] = [projector === 'lattice' ? k.map((part) => sin(part / 4)) : k, [0.3, -0.8, 0]];
    const share = async (shift: number) => {
      const entries = ['xx', 'yy', 'xy', 'xz', 'yz'].map((pair) => {
        const [i, j] = [0, 1].map((place) => 'xyz'.indexOf(pair[place]));
        const phase = i === j ? 0 : shift * (k[i] + k[j]);
        const wave = `cos(${k[0]} * x + (${k[1]}) * y + ${k[2]} * z + (${phase}))`;
        return [`wave_${pair}_momentum`, `${n[i] * v[j] + n[j] * v[i]} * ${wave}`];
      });
      const model = { waves: { gradient: 'staggered' }, potential: '1' };
      const outputs = [{ type: 'gravitational-waves', projector }];
      return total(await firstTable(still({ model, set: Object.fromEntries(entries), outputs })), 'fraction');
    };
    expect(await share(0.25)).toBeLessThan(1e-28);
    expect(await share(0)).toBeGreaterThan(1e-4);
  });

  const lump = async (sites: number, gradient: string, method: object = { type: 'symplectic', backend: 'js' }) => {
    const config = still({
      mesh: { size: [sites, sites, sites], length: 16 },
      model: { waves: { gradient } },
      set: { phi: 'exp(-((x - 8)^2 + (y - 8)^2 + (z - 8)^2) / 6)' },
      methods: [{ ...method, dt: 0.1 }],
      stop: { time: 2 },
      outputs: [{ type: 'gravitational-waves' }],
    });
    return total(await firstTable(config), 'fraction');
  };

  test('keeps a spherical lump dark, to fourth order in the energy', async () => {
    // From a NumPy leapfrog of the same lump, with all six components and the projector as 3 × 3 matrices.
    const [coarse, fine] = [await lump(24, 'staggered'), await lump(32, 'staggered')];
    expectRatio(await lump(24, 'forward'), 4.446393990163518e-5, 1e-9);
    expectRatio(await lump(24, 'centred'), 2.430514636252024e-7, 1e-9);
    expectRatio(coarse, 6.506898667948488e-8, 1e-9);
    expect(Math.log(coarse / fine) / Math.log(32 / 24)).toBeCloseTo(4, 1);
  });

  test.each([{ type: 'symplectic' }, ...GPU_METHODS.slice(0, 1)])('is the same with %j', async (method) => {
    expectRatio(await lump(8, 'staggered', method), await lump(8, 'staggered'), 1e-9);
  });

  const withWaves = (waves: object) =>
    withOutputs([{ type: 'gravitational-waves' }], { model: { waves }, stop: { cycle: 4 } });

  test.each([
    ['staggered', 'true'],
    ['centred', '{gradient: staggered}'],
  ])('waves of a %s source cannot be resumed with %s, unless they have not begun', async (gradient, other) => {
    const set = ['stop.cycle=8', `model.waves=${other}`];
    const { folder } = await runIn(withWaves({ gradient }));
    await expect(resume(folder, { set })).rejects.toThrow(/model\.waves: The stored waves have a source that is/);
    await resume(folder, { set: ['stop.cycle=6'] });
    await resume((await runIn(withWaves({ gradient, start: 1 }))).folder, { set });
  });

  test.skipIf(lacksMpi())('is the same on ranks', async () => {
    const cwd = folderWith(withWaves({ gradient: 'staggered' }));
    await succeed(viola(['run', 'config.yaml', '--out', 'one'], { cwd }));
    await succeed(startRanks(3, ['run', 'config.yaml', '--out', 'three'], { cwd }).done);
    const [one, three] = ['one', 'three'].map((out) => readFileSync(join(cwd, out, 'gravitational-waves.csv'), 'utf8'));
    expect(three).toBe(one);
  });
});
