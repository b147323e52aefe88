import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { BACKENDS } from './support/backends.js';
import { largestDifference, quartic, ROUGH, rowsOf, valuesOf } from './support/models.js';

/** Δ²k_eff² from the phases per site, as the literature gives it. */
const DISPERSION = {
  latticeeasy: (theta) => theta.reduce((sum, t) => sum + 4 * Math.sin(t / 2) ** 2, 0),
  defrost(theta) {
    const [a, b, c] = [0, 1, 2].map((axis) => Math.cos(theta[axis] ?? 0));
    return 64 / 15 - (14 / 15) * (a + b + c) - (2 / 5) * (a * b + b * c + a * c) - (4 / 15) * a * b * c;
  },
  hlattice: (theta) => theta.reduce((sum, t) => sum + ((Math.sin(t) * (4 - Math.cos(t))) / 3) ** 2, 0),
  'fourth-order': (theta) => theta.reduce((sum, t) => sum + 5 / 2 - (8 / 3) * Math.cos(t) + Math.cos(2 * t) / 6, 0),
};

const last = (run, table) => rowsOf(run, table).at(-1) as Record<string, number>;

describe.for(BACKENDS)('on $name', ({ method }) => {
  const stepping = (dt, order = 2) => [{ ...method, dt, order }];
  const rough = (model, rest) =>
    quartic({ parameters: { lambda: 9e-14, q: 3, phi0: 1.7 }, initial: ROUGH, model, ...rest });

  test.for([
    { order: 2, dt: 0.02, error: 1e-3 },
    { order: 4, dt: 0.05, error: 1e-4 },
    { order: 6, dt: 0.1, error: 1e-5 },
    { order: 8, dt: 0.2, error: 1e-6 },
  ])('order $order converges at its rate', async ({ order, dt, error }) => {
    const model = { expansion: { type: 'friedmann', radiation: 1e-13, matter: 1e-13 } };
    const at = async (step) =>
      valuesOf(await testRun(rough(model, { methods: stepping(step, order), stop: { time: 1.6 } })), 'phi');
    const [coarse, middle, fine] = [await at(dt), await at(dt / 2), await at(dt / 4)];
    expect(Math.log2(largestDifference(coarse, middle) / largestDifference(middle, fine))).toBeCloseTo(order, 0);
    expect(largestDifference(middle, fine)).toBeLessThan(error);
  });

  describe.for(Object.keys(DISPERSION))('with the %s stencil', (stencil) => {
    test.for([1, 2, 3])('a standing wave has the lattice frequency in %d dimensions', async (dimensions) => {
      const [size, modes, spacing, mass] = [[12, 10, 9].slice(0, dimensions), [3, 2, 1], 0.5, 0.7];
      const theta = size.map((sites, axis) => (2 * Math.PI * modes[axis]) / sites);
      const wave = theta.map((t, axis) => `cos(${t / spacing} * ${'xyz'[axis]} + 0.3)`).join(' * ');
      const run = await testRun({
        mesh: { size, length: size.map((sites) => sites * spacing) },
        model: { stencil, expansion: 'none', fields: { phi: {} }, potential: `${mass}^2 / 2 * phi^2` },
        initial: [{ type: 'expression', set: { phi: wave } }],
        derived: {
          shape: wave,
          overlap: 'phi * shape',
          gradient: `phi_energy_density - phi_momentum^2 / 2 - ${mass}^2 / 2 * phi^2`,
        },
        methods: stepping(0.025, 6),
        stop: { time: 1 },
        outputs: [{ type: 'means', fields: ['overlap', 'gradient'] }, 'energy'],
      });
      const momentumSquared = DISPERSION[stencil](theta) / spacing ** 2;
      const [start, end] = rowsOf(run, 'means.csv');
      expect(end.overlap_mean / start.overlap_mean).toBeCloseTo(Math.cos(Math.sqrt(momentumSquared + mass ** 2)), 7);
      // For an eigenfunction, −½⟨f∇²f⟩ = ½k_eff²⟨f²⟩.
      const gradientEnergy = (momentumSquared * 2 ** -dimensions) / 2;
      expect(start.gradient_mean).toBeCloseTo(gradientEnergy, 11);
      expect(rowsOf(run, 'energy.csv')[0].phi_gradient).toBeCloseTo(gradientEnergy, 11);
    });

    test.for([2, 4])('the residual converges at order %d', async (order) => {
      const at = async (dt) =>
        last(await testRun(rough({ stencil }, { methods: stepping(dt, order), outputs: ['energy'] })), 'energy.csv')
          .residual;
      const [coarse, fine] = [await at(0.02), await at(0.01)];
      expect(Math.log2(coarse / fine)).toBeCloseTo(order, 1);
      expect(Math.abs(fine)).toBeLessThan(order === 2 ? 1e-4 : 1e-7);
    });
  });

  // With H = 1 at a = 1: in conformal time a = 1 + t for radiation, and (1 + t/2)² for matter.
  test.for([
    { fluid: 'radiation', w: 1 / 3, time: 'conformal', a: (t) => 1 + t, cosmic: (t) => t + (t * t) / 2 },
    { fluid: 'radiation', w: 1 / 3, time: 'cosmic', a: (t) => Math.sqrt(1 + 2 * t), cosmic: (t) => t },
    {
      fluid: 'matter',
      w: 0,
      time: 'conformal',
      a: (t) => (1 + t / 2) ** 2,
      cosmic: (t) => (2 / 3) * ((1 + t / 2) ** 3 - 1),
    },
    { fluid: 'matter', w: 0, time: 'cosmic', a: (t) => (1 + 1.5 * t) ** (2 / 3), cosmic: (t) => t },
  ])('pure $fluid in $time time expands as it must, solved or prescribed', async ({ fluid, w, time, a, cosmic }) => {
    for (const expansion of [
      { type: 'friedmann', [fluid]: 3 },
      { type: 'power-law', w, hubble: 1 },
    ]) {
      const model = { time, expansion, fields: { phi: {} }, potential: 0 };
      const row = last(
        await testRun({
          mesh: { size: [4], length: 4 },
          model,
          methods: stepping(0.05, 6),
          stop: { time: 2 },
          outputs: ['background'],
        }),
        'background.csv',
      );
      const hubble = a(2) ** (-1.5 * (1 + w));
      expect(row.scale_factor).toBeCloseTo(a(2), 7);
      expect(row.hubble).toBeCloseTo(hubble, 7);
      expect(row.cosmic_time).toBeCloseTo(cosmic(2), 7);
      expect(row.acceleration).toBeCloseTo(-0.5 * (1 + 3 * w) * hubble ** 2 * a(2), 7);
    }
  });

  test('a massless wave in prescribed radiation goes as sin(kτ)/τ', async () => {
    const k = 2 * Math.sin(Math.PI / 8);
    const run = await testRun({
      mesh: { size: [8], length: 8 },
      model: { expansion: { type: 'power-law', w: '1/3', hubble: 1 }, fields: { phi: {} }, potential: 0 },
      initial: [{ type: 'expression', set: { phi_momentum: 'cos(2 * pi * (x - 0.5) / 8)' } }],
      methods: stepping(0.02, 4),
      stop: { time: 3 },
    });
    expect(run.field('phi').get(0, 0, 0)).toBeCloseTo(Math.sin(3 * k) / (k * 4), 6);
  });

  describe('the physics stays the same', () => {
    /** The same physical run, with its masses in units of 1/`planckMass`. It returns physical results in Planck units. */
    async function physical({ field = 1.7, frequency = 5e-7, planckMass = 1, time = 1 }) {
      const [f, w] = [field * planckMass, frequency * planckMass];
      const run = await testRun({
        mesh: { size: [8, 6], length: [1.6e7 * frequency, 1.2e7 * frequency] },
        model: {
          units: { field: f, frequency: w, planckMass },
          time,
          expansion: {
            type: 'friedmann',
            scaleFactor: 1.5,
            radiation: 1e-13 * planckMass ** 4,
            matter: 2e-13 * planckMass ** 4,
          },
          fields: {
            phi: { value: 1.7 * planckMass, velocity: -3e-7 * planckMass ** 2 },
            chi: { value: 0.1 * planckMass },
          },
          potential: `9e-14 / 4 * phi^4 + 1e-13 * phi^2 * chi^2 + 1e-13 * ${planckMass}^4 * tanh(chi / ${planckMass})^2`,
        },
        initial: [
          { type: 'expression', add: { chi: `${0.2 / field} * sin(2 * pi * x / ${1.6e7 * frequency})` } },
          'vacuum',
        ],
        methods: stepping(2e4 * frequency, 6),
        stop: { cosmicTime: 4e6 * frequency },
        outputs: ['background'],
      });
      const { scale_factor, hubble } = last(run, 'background.csv');
      return [
        scale_factor,
        1e7 * hubble * frequency,
        ...['phi', 'chi'].flatMap((name) => valuesOf(run, name).map((value) => value * field)),
      ];
    }

    test.for([{ field: 0.03 }, { frequency: 2e-5 }, { time: 0 }, { time: -0.5 }, { time: 1.7 }])(
      'under %j',
      async (change) => {
        // A lattice of two dimensions stands for a slice of three, so that even its vacuum is the same in all units.
        expect(largestDifference(await physical({}), await physical(change))).toBeLessThan(1e-9);
      },
    );

    test('under another Planck mass', async () => {
      expect(largestDifference(await physical({}), await physical({ planckMass: 2.435e18 }))).toBeLessThan(1e-9);
    });
  });

  test('an axis may be any of the three', async () => {
    const along = async (axis) => {
      const size = [3, 3, 3].with(axis, 16);
      const initial = [{ type: 'expression', add: { chi: `0.2 * sin(2 * pi * ${'xyz'[axis]} / 16)` } }];
      const run = await testRun(rough({}, { mesh: { size, length: size }, initial, methods: stepping(0.02) }));
      return Array.from({ length: 16 }, (_, index) =>
        run.field('chi').get(...([0, 0, 0].with(2 - axis, index) as [number, number, number])),
      );
    };
    const alongX = await along(0);
    expect(largestDifference(alongX, await along(1))).toBeLessThan(1e-12);
    expect(largestDifference(alongX, await along(2))).toBeLessThan(1e-12);
  });
});

describe.for(BACKENDS.slice(1))('$name agrees with js to rounding', ({ method, rounding }) => {
  test.for([64, 32])('in %d bits, with waves and every function', async (precision) => {
    const potential =
      'lambda * (phi^4 / 4 + phi^2 * chi^2 + cos(phi) + tanh(chi)^2 + log(2 + chi^2) + exp(-phi) + sqrt(1 + phi^2) + atan(chi) + sinh(chi) * sin(phi) + cosh(chi) + tan(chi / 4) + abs(phi)^2.5)';
    const config = quartic({
      initial: ROUGH,
      model: { potential, waves: true },
      mesh: { size: [12, 10, 8], length: [12, 10, 8], precision },
      stop: { cycle: 20 },
    });
    const [own, js] = [
      await testRun({ ...config, methods: [{ ...method, dt: 0.01 }] }),
      await testRun({ ...config, methods: [{ ...BACKENDS[0].method, dt: 0.01 }] }),
    ];
    for (const name of ['phi', 'chi_momentum', 'wave_xy_momentum']) {
      const scale = Math.max(...valuesOf(js, name).map(Math.abs));
      expect(largestDifference(valuesOf(own, name), valuesOf(js, name)) / scale, name).toBeLessThan(
        200 * (precision === 32 ? 2 ** -24 : rounding),
      );
    }
  });
});
