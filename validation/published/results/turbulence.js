import { exponent, mean, sampled, smoothed, sum } from '../tools/fits.js';
import { rounded } from '../tools/numbers.js';

/** Kinetic theory has p = 1/(2m − 1) for collisions of m waves, and a condensate makes m three. */
const P = 1 / 5;
const S = 3 / 2;
/** What is left of the resonance's peak, at k = 1.3, ends here. */
const PAST_PEAK = 1.8;

const isLate =
  ({ stop }) =>
  ({ time }) =>
    time >= stop.time / 4;

/** The shells of each output in the last three quarters of the run. */
function spectra({ table, config }) {
  const rows = table('spectra').filter(isLate(config));
  return [...new Set(rows.map(({ time }) => time))].map((time) => rows.filter((row) => row.time === time));
}

/** Weighted by energy. */
const meanWavenumber = (shells) =>
  sum(shells.map(({ k, modes, energy }) => k * modes * energy)) /
  sum(shells.map(({ modes, energy }) => modes * energy));

const frontExponent = (run) => exponent(spectra(run).map((shells) => [shells[0].time, meanWavenumber(shells)]));

function varianceExponent({ table, config }) {
  const points = table('means')
    .filter(isLate(config))
    .map((row) => [row.time, row.phi_variance]);
  return -exponent(smoothed(points, 20));
}

function spectralIndex(run) {
  const inertial = (shells) => shells.filter(({ k }) => k > PAST_PEAK && k < meanWavenumber(shells));
  return -mean(spectra(run).map((shells) => exponent(inertial(shells).map(({ k, occupation }) => [k, occupation]))));
}

/** With conserved energy, n(k, t) = t^(−4p)·n₀(k·t^(−p)), so these curves coincide. */
function rescaled(shells, { stop, parameters }) {
  const stretch = (shells[0].time / stop.time) ** P;
  return shells
    .filter(({ k }) => k < 2 * meanWavenumber(shells))
    .map(({ k, occupation }) => [k / stretch, parameters.lambda * occupation * stretch ** 4]);
}

export default {
  name: 'turbulence',
  title: 'Turbulence after preheating',
  configs: {
    turbulence: ['mesh={size: [128, 128, 128], length: 32, precision: 32}', 'methods.0.dt=0.075', 'stop.time=12000'],
  },
  method: `After λφ⁴ has resonated, its spectrum moves to short waves as a whole, with a mean wavenumber k ∝ tᵖ. The variance
falls as t^(−ν), and behind the front the occupation is n ∝ k^(−s). The fits take the last three quarters of the run. The figure
rescales three spectra with p = 1/5, which should make them coincide.`,
  source: `Micha and Tkachev, hep-ph/0210202. Its abstract gives no exponents, but says that the lattice's are close to those of
kinetic theory. So p and ν = 2p are that theory's, for three waves and a conserved energy. s is from the lattices of
Berges and Sexty, arXiv:1012.5944.`,
  analyse(test) {
    const all = spectra(test.base);
    const series = [0, Math.floor(all.length / 2), all.length - 1].map((index) => ({
      name: `t = ${all[index][0].time}`,
      points: rescaled(all[index], test.base.config),
    }));
    const lower = all.at(-1).filter(({ k }) => k > PAST_PEAK && k ** 2 < PAST_PEAK * meanWavenumber(all.at(-1)));
    const [k0, n0] = series.at(-1).points.find(([k]) => k > 2);
    return {
      quantities: [
        { name: 'p', test, measure: frontExponent, reference: { value: P, text: '1/5', from: 'closed form' } },
        { name: 'ν', test, measure: varianceExponent, reference: { value: 2 * P, text: '2/5', from: 'closed form' } },
        { name: 's', test, measure: spectralIndex, reference: { value: S, text: '3/2', from: 'abstract' } },
      ],
      disagreement: `The range between the resonance's peak and the front ends at k = ${rounded(meanWavenumber(all.at(-1)))}, too short for a clean power law, so
the fit of s takes in the fall at the front. Over the lower half of that range in ln k, the last spectrum has
s = ${rounded(-exponent(lower.map(({ k, occupation }) => [k, occupation])))}. The fits of p and ν start at t = ${all[0][0].time}, soon after the resonance, and may hold its transient.`,
      figure: {
        x: { title: 'k, rescaled to the last time', log: true },
        y: { title: 'λn, rescaled', log: true },
        series: [
          ...series,
          { name: 'slope −3/2', reference: true, points: sampled(PAST_PEAK, 6, 2, (k) => n0 * (k / k0) ** -S) },
        ],
      },
    };
  },
};
