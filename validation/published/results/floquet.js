import { peak, polynomial, sampled } from '../tools/fits.js';

/** 2K(1/√2), the period of cn². */
const PERIOD = 3.7081493546027438;

/** Each band is fitted over a stretch of ten oscillations: the slowest takes the longest to outgrow its decaying mode. */
const BANDS = [
  {
    field: 'chi1',
    q: 1,
    label: '1',
    span: [0, 0.5],
    stretch: 1,
    reference: { value: 0.147, error: 5e-5, text: '0.1470', from: 'quoted' },
  },
  {
    field: 'chi2',
    q: 15 / 8,
    label: '15/8',
    span: [0, 0.29],
    stretch: 1,
    isHighestAtZero: true,
    reference: {
      value: Math.asinh(1) / PERIOD,
      text: `ln(1 + √2)/2K = ${(Math.asinh(1) / PERIOD).toFixed(8)}`,
      from: 'closed form',
    },
  },
  {
    field: 'chi3',
    q: 3,
    label: '3',
    span: [1.5, Math.sqrt(3)],
    stretch: 2,
    reference: { value: 0.03598, error: 5e-6, text: '0.03598', from: 'quoted' },
  },
];

/** cosh μT is half the trace of the map of X″ + (κ² + q·f²)X = 0 over a period T, where f″ = −f³. */
function lame(q, kappaSquared, steps = 4000) {
  const h = PERIOD / steps;
  const diagonal = [0, 1].map((start) => {
    let [f, g, x, p] = [1, 0, 1 - start, start];
    for (let step = 0; step < steps; step++) {
      [f, x] = [f + (h * g) / 2, x + (h * p) / 2];
      [g, p] = [g - h * f ** 3, p - h * (kappaSquared + q * f ** 2) * x];
      [f, x] = [f + (h * g) / 2, x + (h * p) / 2];
    }
    return [x, p][start];
  });
  return Math.acosh(Math.max(1, Math.abs(diagonal[0] + diagonal[1]) / 2)) / PERIOD;
}

/** [κ², μ] for each mode of the band, with |a·χ| ∝ exp(μt). */
function growth(run, { field, span, stretch }) {
  const [early, late] = run.table('background').slice(stretch);
  const rows = run
    .table('spectra')
    .filter((row) => row.field === field && row.k ** 2 > span[0] && row.k ** 2 < span[1]);
  const [before, after] = [early, late].map(({ time }) => rows.filter((row) => row.time === time));
  const dilution = (late.scale_factor / early.scale_factor) ** 2;
  return after.map(({ k, variance }, index) => [
    k ** 2,
    Math.log((dilution * variance) / before[index].variance) / (2 * (late.time - early.time)),
  ]);
}

const highest = (points, band) => (band.isHighestAtZero ? polynomial(points.slice(0, 5), 2)[0] : peak(points)[1]);

export default {
  name: 'floquet',
  title: 'Floquet exponents',
  configs: { floquet: ['mesh={size: [8192], length: 800}'] },
  method: `In λφ⁴/4 + g²φ²χ²/2, a mode of a·χ grows as exp(μt), where t is the conformal time in units of 1/(√λ·φ₀) and κ the
wavenumber. μ comes from the spectra of a line of sites in a radiation era, ten oscillations apart.`,
  source: `Greene, Kofman, Linde and Starobinsky, hep-ph/9705347. The value for g²/λ = 15/8 is the largest of the first
band, at κ = 0. It was not found quoted, so it is the closed form, with K = K(1/√2). The curves integrate Lamé's equation
without Viola.`,
  analyse: (test) => ({
    quantities: BANDS.map((band) => ({
      name: `largest μ, g²/λ = ${band.label}`,
      test,
      measure: (run) => highest(growth(run, band), band),
      reference: band.reference,
    })),
    figure: {
      x: { title: 'κ²' },
      y: { title: 'μ' },
      series: [
        ...BANDS.map((band) => ({ name: `g²/λ = ${band.label}`, dots: true, points: growth(test.base, band) })),
        ...BANDS.map(({ q, span }, index) => ({
          name: index === 0 ? 'Lamé’s equation' : undefined,
          reference: true,
          points: sampled(...span, 50, (kappaSquared) => lame(q, kappaSquared)),
        })),
      ],
    },
  }),
};
