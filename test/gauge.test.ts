// Charged scalars and gauge fields, against closed forms and their symmetry.
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { arraysOf, lastRow, noise, randomNumbers, runFrom, withMomenta } from './support/given.js';
import { bitsOf, largestDifference, rowsOf, valuesOf } from './support/models.js';

const HIGGS = ['higgs_1', 'higgs_2', 'higgs_3', 'higgs_4'];
const PHI = ['phi_1', 'phi_2'];
const AXES = ['x', 'y', 'z'];
const linksOf = (axis: string, indices = [0, 1, 2, 3]) => indices.map((index) => `W_${axis}_${index}`);
const electricOf = (axis: string) => linksOf(axis, [1, 2, 3]).map((name) => `${name}_momentum`);
const ALL = [
  ...withMomenta([...HIGGS, ...PHI, 'A_x', 'A_y', 'A_z']),
  ...AXES.flatMap((axis) => [...linksOf(axis), ...electricOf(axis)]),
];
const [SIDE, SPACING, E_A, E_W] = [4, [0.5, 0.4, 0.6], 2, 3];

function electroweak(method: object, stop: object, model: object = {}, rest: object = {}) {
  return {
    mesh: { size: [SIDE, SIDE, SIDE], length: SPACING.map((spacing) => SIDE * spacing) },
    model: {
      units: { planckMass: 1.5 },
      gauge: { A: { group: 'U1', coupling: E_A }, W: { group: 'SU2', coupling: E_W } },
      fields: { higgs: { type: 'doublet', charges: { A: 0.5, W: 1 } }, phi: { type: 'complex', charges: { A: -1 } } },
      potential: 'abs2(higgs)^2 + abs2(higgs) * abs2(phi)',
      ...model,
    },
    methods: [{ type: 'symplectic', ...method }],
    stop,
    ...rest,
  };
}

function roughStart(size: number) {
  const values = [0.6, 0.3, -0.5, 0.9, 0, 0];
  return noise(withMomenta([...HIGGS, ...PHI]), SIDE ** 3, size, [...values, ...values.map((value) => -0.7 * value)]);
}
const fromRough = (size: number, config: object) => runFrom(roughStart(size), { ...config, initial: ['gauss'] });
const worstGauss = (run) => Math.max(...rowsOf(run, 'energy.csv').flatMap((row) => [row.A_gauss, row.W_gauss]));
const wavesOf = (run) => ['xx', 'xy', 'yz'].flatMap((axes) => valuesOf(run, `wave_${axes}_momentum`));
const largest = (values: number[]) => Math.max(...values.map(Math.abs));

test.for([0.3, 1e-7])("Gauss's law holds to rounding from fluctuations of %d", async (size) => {
  const run = await fromRough(size, electroweak({ dt: 0.03 }, { cycle: 200 }));
  expect(worstGauss(run)).toBeLessThan(2e-14);
  expect(lastRow(run).W_electric).toBeGreaterThan(1e-3 * size ** 2 * lastRow(run).total);
  expect(run.warnings.filter((warning) => /Gauss|net charge/.test(warning))).toEqual([]);
});

test('with no charges, a complex field is two real ones', async () => {
  const start = noise(withMomenta(PHI), 64, 0.3, [1]);
  const run = (model: object) =>
    runFrom(start, {
      mesh: { size: [4, 4, 4], length: 2 },
      model,
      methods: [{ type: 'symplectic', dt: 0.03 }],
      stop: { cycle: 50 },
    });
  const gauge = { A: { group: 'U1', coupling: 1 } };
  const complex = await run({
    gauge,
    fields: { phi: { type: 'complex', charges: { A: 0 } } },
    potential: 'abs2(phi)^2 + phi_1^2',
  });
  const real = await run({ fields: { phi_1: {}, phi_2: {} }, potential: '(phi_1^2 + phi_2^2)^2 / 4 + phi_1^2' });
  expect(largestDifference(valuesOf(complex, 'phi_2'), valuesOf(real, 'phi_2'))).toBeLessThan(1e-14);
  expect(lastRow(complex).phi_kinetic).toBeCloseTo(lastRow(real).phi_1_kinetic + lastRow(real).phi_2_kinetic, 14);
});

describe('after a random gauge transformation', async () => {
  // 2 × 2 complex matrices, each entry a pair of real and imaginary parts.
  const product = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
  const times = (m, n) =>
    m.map((row) =>
      n[0].map((_, j) => [0, 1].map((part) => product(row[0], n[0][j])[part] + product(row[1], n[1][j])[part])),
    );
  // prettier-ignore
  const matrix = ([u0, u1, u2, u3]: number[]) => [[[u0, u3], [u2, u1]], [[-u2, u1], [u0, -u3]]];
  const parts = ([[[u0, u3], [u2, u1]]]) => [u0, u1, u2, u3];
  const inverse = ([u0, ...u]: number[]) => matrix([u0, ...u.map((value) => -value)]);

  const before = arraysOf(await fromRough(0.3, electroweak({ dt: 0.03 }, { cycle: 10 })), ALL);
  const after = structuredClone(before);
  const random = randomNumbers(7);
  const angles = before.A_x.map(() => 2 * random());
  const turns = angles.map(() => [0, 1, 2, 3].map(random)).map((u) => u.map((value) => value / Math.hypot(...u)));
  for (const [site, angle] of angles.entries()) {
    const read = (names: string[]) => names.map((name) => before[name][site]);
    const write = (names: string[], values: number[]) =>
      names.forEach((name, index) => (after[name][site] = values[index]));
    const phase = (charge: number) => [Math.cos(E_A * charge * angle), Math.sin(E_A * charge * angle)];
    const turn = matrix(turns[site]);
    for (const ending of ['', '_momentum']) {
      const [doublet, complex] = [HIGGS, PHI].map((names) => names.map((name) => name + ending));
      const z = read(doublet);
      write(
        doublet,
        times(turn, [[z.slice(0, 2)], [z.slice(2)]]).flatMap(([value]) => product(phase(0.5) as any, value)),
      );
      write(complex, product(phase(-1) as any, read(complex) as any));
    }
    for (const [index, axis] of AXES.entries()) {
      const stride = SIDE ** index;
      const next = site + stride * (Math.floor(site / stride) % SIDE === SIDE - 1 ? 1 - SIDE : 1);
      after[`A_${axis}`][site] += (angles[next] - angle) / SPACING[index];
      write(linksOf(axis), parts(times(times(turn, matrix(read(linksOf(axis)))), inverse(turns[next]))));
      write(
        electricOf(axis),
        parts(times(times(turn, matrix([0, ...read(electricOf(axis))])), inverse(turns[site]))).slice(1),
      );
    }
  }

  test.for([{ dt: 0.03 }, { type: 'runge-kutta', dt: 0.03 }])(
    'the energies and waves are the same, with %j',
    async (method) => {
      const config = electroweak(method, { cycle: 30 }, { waves: true, time: 'cosmic' });
      const [one, other] = [await runFrom(before, config), await runFrom(after, config)];
      expect(largestDifference(valuesOf(one, 'W_x_1'), valuesOf(other, 'W_x_1'))).toBeGreaterThan(0.5);
      for (const [column, value] of Object.entries(lastRow(one)).filter(([name]) => !/gauss|residual/.test(name)))
        expect(Math.abs(lastRow(other)[column] / value - 1), column).toBeLessThan(1e-13);
      expect(largestDifference(wavesOf(one), wavesOf(other)) / largest(wavesOf(one))).toBeLessThan(1e-13);
    },
  );

  test('a broken law is reported, and the plugin gauss mends it on links that are not 1', async () => {
    const broken = { ...after, ...noise(electricOf('y'), SIDE ** 3, 0.1) };
    const config = electroweak({ dt: 0.03 }, { cycle: 1 });
    expect((await runFrom(broken, config)).warnings.join()).toContain("At time 0 Gauss's law for W is off");
    expect(worstGauss(await runFrom(broken, { ...config, initial: ['gauss'] }))).toBeLessThan(1e-13);
    await expect(runFrom({ ...after, ...noise(['W_y_0'], SIDE ** 3, 1) }, config)).rejects.toThrow('not in SU(2)');
  });
});

test.for([
  [{ order: 2 }, 4],
  [{ order: 4 }, 16],
  [{ type: 'runge-kutta' }, 16],
] as const)(
  "in cosmic time with %j, half the step divides the residual and the waves' error by %d",
  async ([method, factor]) => {
    const runs: any[] = [];
    for (const steps of [20, 40, 80])
      runs.push(
        await fromRough(
          0.3,
          electroweak({ ...method, dt: 0.5 / steps }, { time: 0.5 }, { waves: true, time: 'cosmic' }),
        ),
      );
    const [coarse, fine] = [0, 1].map((index) => largestDifference(wavesOf(runs[index]), wavesOf(runs[index + 1])));
    expect(coarse / fine / factor).toBeCloseTo(1, 0.8);
    expect(Math.abs(lastRow(runs[1]).residual / lastRow(runs[2]).residual)).toBeGreaterThan(0.9 * factor);
    expect(Math.abs(lastRow(runs[2]).residual)).toBeLessThan(factor === 4 ? 1e-3 : 1e-6);
  },
);

test("the watch over the residual follows the gauge fields' work on a prescribed background", async () => {
  const expansion = { type: 'power-law', w: 0, hubble: 1 };
  const warningsAt = async (dt: number) =>
    (await fromRough(0.6, electroweak({ dt }, { time: 4 }, { expansion, time: 'cosmic' }))).warnings.join();
  expect(await warningsAt(0.02)).not.toContain('residual');
  expect(await warningsAt(0.15)).toContain('residual');
});

describe('a small wave in the Higgs vacuum', () => {
  const [eA, eW, q, h, size] = [1.3, 2.1, 0.5, 0.05, 1e-7];
  const wave = Array.from({ length: 8 }, (_, site) => size * Math.cos((Math.PI * site) / 2 + 0.3));
  const scaled = (factor: number) => wave.map((value) => factor * value);
  const divergence = (factor: number) =>
    wave.map((value, site) => (factor * (value - (wave.at(site - 1) as number))) / 0.5);
  const cases = {
    W: [0, 1, 1, eW ** 2 / 4],
    Z: [eA * q, 3, eW / 2, eW ** 2 / 4 + (eA * q) ** 2],
    photon: [eW / 2, 3, -eA * q, 0],
  };

  test.for(['W y', 'W x', 'Z y', 'Z x', 'photon y'])('of the %s field has its mass', async (which) => {
    const [particle, axis] = which.split(' ');
    const [abelian, colour, weight, massSquared] = cases[particle];
    const name = `W_${axis}_${colour}_momentum`;
    const start = { [name]: scaled(weight), [`A_${axis}_momentum`]: scaled(abelian) };
    if (axis === 'x') start[`higgs_${colour === 1 ? 4 : 2}_momentum`] = divergence((2 * weight) / eW);
    const run = await runFrom(start, {
      mesh: { size: [8, 1, 1], length: [4, 9, 9] },
      model: {
        expansion: 'none',
        gauge: { A: { group: 'U1', coupling: eA }, W: { group: 'SU2', coupling: eW } },
        fields: { higgs: { type: 'doublet', charges: { A: q, W: 1 }, value: 1 } },
        potential: '(abs2(higgs) - 0.5)^2',
      },
      methods: [{ type: 'symplectic', dt: h }],
      stop: { cycle: 100 },
    });
    const turned = 200 * Math.asin((h / 2) * Math.sqrt(8 + massSquared));
    expect(largestDifference(valuesOf(run, name), scaled(weight * Math.cos(turned))) / size).toBeLessThan(1e-12);
    expect(worstGauss(run)).toBeLessThan(1e-7);
  });
});

test('a uniform SU(2) field is a quartic oscillator', async () => {
  const [e, spacing, w] = [2, 0.01, 0.7];
  const angle = (-e * spacing * w) / 2;
  const start = Object.fromEntries(
    AXES.flatMap((axis, index) => [
      [`W_${axis}_0`, [Math.cos(angle)]],
      [`W_${axis}_${index + 1}`, [Math.sin(angle)]],
    ]),
  );
  const quarter = 1.311029 / (e * w);
  const run = await runFrom(start, {
    mesh: { size: [1, 1, 1], length: spacing },
    model: { expansion: 'none', gauge: { W: { group: 'SU2', coupling: e } }, fields: { f: {} }, potential: '0' },
    methods: [{ type: 'symplectic', order: 4, dt: quarter / 50 }],
    stop: { cycle: 50 },
  });
  expect(Math.abs(valuesOf(run, 'W_x_1')[0] / angle)).toBeLessThan(4e-5);
});

test.for([
  [0.5, 0.9942],
  [0.25, 0.9986],
])('at a spacing of %d, a critical vortex has %d of the tension πv²', async ([spacing, expected]) => {
  const [nx, ny] = [32 / spacing, 16 / spacing];
  const sites = Array.from({ length: nx * ny }, (_, site) => {
    const [x, y] = [site % nx, Math.floor(site / nx)].map((index) => (Math.PI * (index + 0.5) * spacing) / 8);
    const [across, along] = [Math.cos(x / 2), -Math.sin(y)];
    return [Math.abs(y - Math.PI) < Math.PI / 2 ? across : across * along ** 2 + 1 - along ** 2, along];
  });
  const config = {
    mesh: { size: [nx, ny], length: [32, 16] },
    model: {
      expansion: 'none',
      gauge: { A: { group: 'U1', coupling: 1 } },
      fields: { phi: { type: 'complex', charges: { A: 1 } } },
      potential: '(2 * abs2(phi) - 1)^2 / 8',
    },
    methods: [{ type: 'symplectic', dt: 0.4 * spacing }],
    outputs: ['energy', { type: 'defects', field: 'phi' }],
  };
  // Stopping the fields after unequal times takes the energy out of every mode.
  let state: any = { phi_1: sites.map(([real]) => real), phi_2: sites.map(([, imaginary]) => imaginary) };
  let run;
  for (const time of [1, 1.5, 0.7, 2, 1.2, 3, 0.9, 1.7, 2.4, 1.1, 1.4, 0.5, 1.9, 1.3]) {
    run = await runFrom(state, { ...config, stop: { time } });
    state = arraysOf(run, [...PHI, 'A_x', 'A_y']);
  }
  expect(Math.abs((lastRow(run).total * 512) / (2 * Math.PI) - expected)).toBeLessThan(1e-4);
  expect(lastRow(run, 'defects.csv').length).toBeCloseTo(2, 12);
});

describe('the vacuum', () => {
  const abelian = (rest: object) => ({
    backend: 'js',
    mesh: { size: [16, 16, 16], length: 8 },
    model: {
      units: { frequency: 1e-3 },
      expansion: 'none',
      gauge: { A: { group: 'U1', coupling: 2e-3 } },
      fields: { phi: { type: 'complex', charges: { A: 1 }, value: [0.6, 0.8] } },
      potential: '1e-6 * abs2(phi)^2',
    },
    initial: [{ type: 'vacuum', transverse: true }],
    methods: [{ type: 'symplectic', dt: 0.01 }],
    stop: { cycle: 0 },
    ...rest,
  });

  test('has two transverse waves of the vector mass, and spectra that add up to the energy', async () => {
    const fields = [
      'A_electric',
      'A_electric_plus',
      'A_electric_minus',
      'A_magnetic',
      'A_magnetic_plus',
      'A_magnetic_minus',
    ];
    const run = await testRun(
      abelian({ outputs: ['energy', { type: 'spectra', fields }, { type: 'means', fields: ['A_energy_density'] }] }),
    );
    const sum = (field: string) =>
      rowsOf(run, 'spectra.csv').reduce((total, row) => total + (row.field === field ? row.variance : 0), 0);
    let [electric, magnetic] = [0, 0];
    for (let mode = 1; mode < 4096; mode++) {
      const k = [0, 4, 8].map((shift) => (Math.PI / 4) * (((((mode >> shift) & 15) + 8) % 16) - 8));
      const omega = Math.hypot(...k, 2);
      electric += (1e-6 * omega) / (2 * 512);
      magnetic += (1e-6 * Math.hypot(...k.map((each) => 4 * Math.sin(each / 4))) ** 2) / (2 * 512 * omega);
    }
    const { A_electric, A_magnetic, A_gauss } = lastRow(run);
    expect((sum('A_electric_plus') + sum('A_electric_minus')) / electric).toBeCloseTo(1, 1);
    expect(A_magnetic / magnetic).toBeCloseTo(1, 1);
    expect(sum('A_electric') / A_electric).toBeCloseTo(1, 12);
    expect((sum('A_magnetic_plus') + sum('A_magnetic_minus')) / A_magnetic).toBeCloseTo(1, 12);
    expect(lastRow(run, 'means.csv').A_energy_density_mean / (A_electric + A_magnetic)).toBeCloseTo(1, 12);
    expect(A_gauss).toBeLessThan(1e-14);
  });

  test("and outputs between steps leave a run's bits as they are", async () => {
    const often = [{ type: 'energy', schedule: { cycle: { every: 1 } } }];
    const [quiet, watched] = [
      await testRun(abelian({ stop: { cycle: 5 } })),
      await testRun(abelian({ stop: { cycle: 5 }, outputs: often })),
    ];
    expect(bitsOf(watched, ['A_x', 'phi_2'])).toBe(bitsOf(quiet, ['A_x', 'phi_2']));
  });
});

test.for([
  ['model.potential=abs2(higgs) * phi_1', 'only abs2(phi) is gauge invariant'],
  ['model.potential=abs2(2 * higgs)', 'only abs2(higgs) is gauge invariant'],
  ['model.fields.higgs.charges.W=2', 'An SU(2) charge is 1'],
  ['model.fields.phi.charges.W=1', 'Only a doublet'],
  ['model.fields.phi.charges.B=1', 'has no field "B"'],
  ['model.fields.phi.value=[1, 2, 3]', 'Give 2 real components'],
  ['model.fields.phi={type: complex, charges: {A: 1}, value: 1, velocity: [0, 1]}', 'carry a charge of A'],
  ['model.fields.phi.decayRate=1', "would break Gauss's law"],
  ['model.gauge.W.coupling=0', 'not zero'],
  ['model.gauge.V={group: SU2, coupling: 1}', 'only one SU(2)'],
  ['model.stencil=defrost', 'stencil'],
  ['model.fields.higgs.value=50', 'past the stability limit'],
  ['model.waves={gradient: centred}', 'forward differences only'],
  [
    'mesh={size: [16, 16, 16], length: 8, refinement: {levels: 1, block: 8, criteria: [{type: defects, field: phi}]}}',
    'A refined mesh does not work with gauge fields',
  ],
  ['initial=[{type: linear-evolution, time: 1, dt: 0.1}]', 'does not work with gauge fields'],
  ['outputs=[latticeeasy]', 'does not work with gauge fields'],
  ['outputs=[particles]', 'its modes are not particles'],
])('%s is refused', async ([set, message]) => {
  const config = electroweak({ dt: 0.03 }, { cycle: 1 }, { potential: '0' }, { backend: 'js' });
  await expect(testRun(config, { set: [set] })).rejects.toThrow(message);
});
