import { curvesOf } from '../tools/converge.js';
import { largest, mean, polynomial, sum } from '../tools/fits.js';
import { rounded } from '../tools/numbers.js';

/** The paper's factor from Ω at emission to h²Ω today. Viola's own is larger, for it assumes another thermal history. */
const DILUTION = 9.3e-6;
const HEIGHT = { value: 3e-11, error: 0.5e-11, text: 'about 3e−11', from: 'quoted' };
const FREQUENCY = { value: 7e7, error: 0.5e7, text: 'about 7e7', from: 'quoted' };

/** [Hz, h²Ω] up to the Nyquist wavenumber. A shell of few modes oscillates, so the last four outputs are averaged. */
function spectrum({ table, config: { mesh } }) {
  const rows = table('gravitational-waves').filter(({ k }) => k < (Math.PI * mesh.size[0]) / [mesh.length].flat()[0]);
  const times = [...new Set(rows.map(({ time }) => time))].slice(-4);
  const outputs = times.map((time) => rows.filter((row) => row.time === time));
  return outputs.at(-1).map((row, shell) => [
    // The energy dilutes as the fourth power of the redshift.
    row.frequency_today * ((DILUTION * row.omega) / row.h2_omega_today) ** (1 / 4),
    DILUTION * mean(outputs.map((each) => each[shell].omega)),
  ]);
}

const height = (points) => largest(points, ([, omega]) => omega)[1];

const above = (points, share) => points.filter(([, omega]) => omega > share * height(points));

/** The height at a frequency, on the straight line between the shells on either side. */
function heightAt(points, frequency) {
  const next = points.findIndex(([f]) => f > frequency);
  const [constant, rate] = polynomial(points.slice(next - 1, next + 1), 1);
  return constant + rate * frequency;
}

/** The top is flat, so its place is taken as the centre, in ln f, of the shells above half of it. */
function centre(points) {
  const top = above(points, 1 / 2);
  return Math.exp(sum(top.map(([f, omega]) => (omega / f) * Math.log(f))) / sum(top.map(([f, omega]) => omega / f)));
}

export default {
  name: 'gravitational-waves',
  title: 'Gravitational waves from preheating',
  configs: { 'gravitational-waves': ['mesh={size: [96, 96, 96], length: 14}', 'methods.0.dt=0.015'] },
  method: `The spectrum today after quartic inflation, with λ = 1e-14 and g²/λ = 120. Both axes use the paper's
redshift, by which h²Ω is 9.3e-6 of Ω at emission; Viola's own columns for today assume another thermal history. The
frequency is the centre of the shells above half the peak.`,
  source: `Dufaux, Bergman, Felder, Kofman and Uzan, arXiv:0707.0875, section VI.B and figure 4, on 256³ sites. The model,
the factor and both values are from one third party's notes on that paper.`,
  analyse(test) {
    const larger = spectrum(test.changes.find(({ name }) => name === 'volume').run);
    const drawn = (run) => spectrum(run).filter(([, omega]) => omega > HEIGHT.value / 100);
    const top = above(larger, 0.8);
    return {
      quantities: [
        { name: 'peak h²Ω', test, measure: (run) => height(spectrum(run)), reference: HEIGHT },
        { name: 'frequency in Hz', test, measure: (run) => centre(spectrum(run)), reference: FREQUENCY },
      ],
      disagreement: `The top is too flat to have one frequency. With twice the box, it is within 20% of its height from
${rounded(top[0][0])} to ${rounded(top.at(-1)[0])} Hz, and at the paper's frequency h²Ω is ${rounded(heightAt(larger, FREQUENCY.value))}. The paper's curve was not available, so
the two shapes have not been compared.`,
      caveat: `In a small box the peak lies in the first shells, which hold few modes. With twice the box, its height is
${rounded(height(larger))}.`,
      figure: {
        x: { title: 'frequency today in Hz', log: true },
        y: { title: 'h²Ω today', log: true },
        series: [
          ...curvesOf(test, drawn),
          { name: 'Dufaux and others', dots: true, reference: true, points: [[FREQUENCY.value, HEIGHT.value]] },
        ],
      },
    };
  },
};
