import { curvesOf } from '../tools/converge.js';
import { mean, sampled, slope } from '../tools/fits.js';
import { rounded } from '../tools/numbers.js';

const DENSITY = { value: 1.19, error: 0.2, text: '1.19 ± 0.20', from: 'abstract' };

/** [τ, comoving separation]. */
const separation = ({ table, config }) =>
  table('defects').map((row) => [row.time + config.parameters.start, row.separation]);
const secondHalf = (points) => points.slice(Math.floor(points.length / 2));

/** A physical separation t/√ζ is a comoving one of τ/(2√ζ), since t = aτ/2 in a radiation era. */
const density = (run) => 1 / (2 * slope(secondHalf(separation(run)))) ** 2;

export default {
  name: 'strings',
  title: 'Scaling of global strings',
  configs: { strings: ['parameters.side=192'] },
  method: `A scaling network has a length ζ₀/t² of string in a unit volume. As in the paper, ζ₀ comes from a straight line
through the mean separation. The fit takes the second half of the run.`,
  source: 'Hindmarsh, Lizarraga, Lopez-Eiguren and Urrestilla, arXiv:1908.03522.',
  analyse(test) {
    const points = separation(test.base);
    const [[from, first], [to]] = [secondHalf(points)[0], points.at(-1)];
    const [middle, end] = [0, -1].map((place) =>
      mean(test.seeds.map((run) => secondHalf(run.table('defects')).at(place).scaling)),
    );
    return {
      quantities: [{ name: 'ζ₀', test, measure: density, reference: DENSITY }],
      caveat: `The network is young: the run ends at τ = ${to} core widths, and the column \`scaling\` goes from
${rounded(middle)} to ${rounded(end)} during the fit. The paper ascribes such a rise to the initial state. The error does not cover that, since
\`volume\` does not lengthen the run.`,
      figure: {
        x: { title: 'conformal time τ' },
        y: { title: 'comoving separation' },
        series: [
          ...curvesOf(test, separation),
          {
            name: 'published slope',
            reference: true,
            points: sampled(from, to, 2, (tau) => first + (tau - from) / (2 * Math.sqrt(DENSITY.value))),
          },
        ],
      },
    };
  },
};
