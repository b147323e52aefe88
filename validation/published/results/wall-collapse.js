import { sampled } from '../tools/fits.js';

/** Of the static wall, tanh(x/√2). */
const WIDTH = Math.SQRT2;

/** [t, R], in units of the first radius. */
function radii({ table, config }) {
  const { radius } = config.parameters;
  return table('expression').map(({ time, area }) => [time / radius, Math.sqrt(area / Math.PI) / radius]);
}

/** Of the cosine through the last radius. */
function collapseTime(run) {
  const [time, radius] = radii(run).at(-1);
  return ((Math.PI / 2) * time) / Math.acos(radius);
}

export default {
  name: 'wall-collapse',
  title: 'A collapsing wall on a refined mesh',
  configs: { 'wall-collapse': ['parameters.radius=96', 'parameters.side=256', 'mesh.refinement.levels=3'] },
  isRandom: false,
  // The vacuum outside the wall is at rest, so the box has no effect.
  only: ['step', 'spacing'],
  method: `A thin circular wall that starts at rest follows R = R₀·cos(t/R₀). The run follows a thick one to a Lorentz
factor of 3, with refined blocks that move with it. Its radius comes from the area inside, and the time of collapse from
the cosine through the last radius.`,
  source: `This is not a paper's number, but the closed form of the Nambu–Goto equation. It
neglects the wall's width w, so its own relative error is taken as (w/R₀)².`,
  analyse(test) {
    const error = (Math.PI / 2) * (WIDTH / test.base.config.parameters.radius) ** 2;
    const reference = { value: Math.PI / 2, error, text: `π/2 = ${(Math.PI / 2).toFixed(4)}`, from: 'closed form' };
    return {
      quantities: [{ name: 'time of collapse over R₀', test, measure: collapseTime, reference }],
      figure: {
        x: { title: 't/R₀' },
        y: { title: 'R/R₀' },
        series: [
          { name: 'Viola', dots: true, points: radii(test.base) },
          { name: 'Nambu–Goto', reference: true, points: sampled(0, Math.PI / 2, 40, Math.cos) },
        ],
      },
    };
  },
};
