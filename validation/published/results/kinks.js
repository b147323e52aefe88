import { polynomial, slope } from '../tools/fits.js';

const CRITICAL = { value: 0.2598, error: 5e-5, text: '0.2598', from: 'quoted' };

/** [speed in, speed out] of each pair. By half time the slowest has escaped the other's pull. */
function speeds({ table, config }) {
  const { slowest, increment } = config.parameters;
  const rows = table('expression').filter(({ time }) => time >= config.stop.time / 2);
  const gaps = Object.keys(rows[0]).filter((column) => column.startsWith('gap'));
  return gaps.map((gap, index) => [slowest + increment * index, slope(rows.map((row) => [row.time, row[gap]])) / 2]);
}

/** The energy that is left is smooth in the energy that came in, so v_in is a polynomial of v_out² near the threshold. */
const criticalSpeed = (run) =>
  polynomial(
    speeds(run).map(([before, after]) => [after ** 2, before]),
    2,
  )[0];

export default {
  name: 'kinks',
  title: 'Critical speed of φ⁴ kinks',
  configs: { kinks: ['parameters.cell=600', 'mesh.size=[36000]', 'stop.time=580'] },
  isRandom: false,
  // No wave goes from one pair to the next within the run, so the box has no effect.
  only: ['step', 'spacing'],
  method: `Above a critical speed, a kink and an antikink part after one collision. Six pairs collide just above it, and
their speeds afterwards are extrapolated to zero.`,
  source: `Goodman and Haberman, SIAM Journal on Applied Dynamical Systems (2005), after Campbell and others. Their abstract
has no number; these four digits are as several third parties quote them.`,
  // These figures are from single runs of kinks.yaml, with the changes that they name.
  disagreement: `The quoted speed is too low in its fourth digit. A separate NumPy program, not shipped, with Fourier derivatives and another
integrator, gives 0.26006 by the same fit. This run needs no fit:

\`\`\`sh
viola run validation/published/configs/kinks.yaml --set 'mesh.size=[48000]' --set stop.time=800 \\
  --set 'parameters={cell: 800, slowest: 0.2598, increment: 0.00005, half: 10}'
\`\`\`

In \`expression.csv\`, the pairs that start at 0.2598, 0.2599 and 0.25995 part by 10 to 11, and collide again at t = 367,
455 and 550. The separate program has 363 for the first.

How the quoted value was found is not known here. Either of two choices would lower it that far: a run that ends before the second
collision, or a second-order stencil, with which the fit gives 0.2587 at a spacing of 0.1 and 0.25974 at 0.05.`,
  caveat: `The error leaves out that of the fit. Half or twice the range of speeds, or a first separation of 14 or 30 in place
of 20, moves the result by about 1e-5. Twice the box moves it by less than 1e-6.`,
  analyse: (test) => ({
    quantities: [{ name: 'critical speed', test, measure: criticalSpeed, reference: CRITICAL }],
    figure: {
      x: { title: 'speed before' },
      y: { title: '(speed after)²' },
      series: [
        { name: 'Viola', dots: true, points: speeds(test.base).map(([before, after]) => [before, after ** 2]) },
        { name: 'published threshold', dots: true, reference: true, points: [[CRITICAL.value, 0]] },
      ],
    },
  }),
};
