import { polynomial, slope, sum } from '../tools/fits.js';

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

const corrected = ({ base, changes }) =>
  criticalSpeed(base) + sum(changes.map(({ run, against }) => criticalSpeed(run) - criticalSpeed(against)));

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
  disagreement: 'Finer lattices move the speed away from the quoted value.',
  analyse: (test) => ({
    quantities: [{ name: 'critical speed', test, measure: criticalSpeed, reference: CRITICAL }],
    caveat: `With the shifts of step and spacing added, the speed is ${corrected(test).toFixed(5)}. Its gap from the quoted value
is not explained: the lattice behind that value is not known here, and the error leaves out that of the extrapolation.`,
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
