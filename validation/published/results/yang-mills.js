import { curvesOf } from '../tools/converge.js';
import { exponent, sampled, smoothed } from '../tools/fits.js';

const BETA = { value: -1 / 5, text: '−1/5', from: 'abstract' };

/** [t, Λ], with Λ² = ⟨(DB)²⟩/⟨B²⟩, over the last nine tenths of the run. */
function hardScale({ table, config: { mesh, stop } }) {
  const spacing = [mesh.length].flat()[0] / mesh.size[0];
  return table('expression')
    .filter(({ time }) => time >= stop.time / 10)
    .map((row) => [row.time, Math.sqrt(row.change_squared / row.field_squared) / spacing]);
}

export default {
  name: 'yang-mills',
  title: 'The cascade of an SU(2) gauge field',
  configs: { 'yang-mills': ['mesh={size: [256, 256], length: 24}', 'methods.0.dt=0.04', 'stop.time=2000'] },
  method: `An over-occupied SU(2) field on a plane carries its energy to ever shorter waves, with a typical wavenumber
Λ ∝ t^(−β). Here Λ² = ⟨(DB)²⟩/⟨B²⟩, which is gauge invariant. The fit leaves out the first tenth of the run.`,
  source: 'Boguslavski, Kurkela, Lappi and Peuron, arXiv:1907.05892.',
  analyse(test) {
    const points = smoothed(hardScale(test.base), 4);
    const [time, scale] = points[Math.floor(points.length / 3)];
    const law = sampled(points[0][0], points.at(-1)[0], 2, (t) => scale * (t / time) ** -BETA.value);
    return {
      quantities: [{ name: 'β', test, measure: (run) => -exponent(hardScale(run)), reference: BETA }],
      figure: {
        x: { title: 't', log: true },
        y: { title: 'Λ', log: true },
        series: [
          ...curvesOf(test, (run) => smoothed(hardScale(run), 4)),
          { name: 'slope 1/5', reference: true, points: law },
        ],
      },
    };
  },
};
