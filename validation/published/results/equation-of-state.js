import { exponent, mean, smoothed } from '../tools/fits.js';
import { rounded } from '../tools/numbers.js';

const MATTER = { value: 0, text: '→ 0', from: 'abstract' };
const RADIATION = { value: 1 / 3, text: '→ 1/3', from: 'abstract' };

/** [a, a quantity of `energy`], in twenty means over the oscillations. */
function history({ table }, quantity = (row) => row.equation_of_state) {
  const background = table('background');
  const points = table('energy').map((row, index) => [background[index].scale_factor, quantity(row)]);
  return smoothed(points, Math.floor(points.length / 20));
}

const lastFifth = (run) =>
  mean(
    history(run)
      .slice(-4)
      .map(([, w]) => w),
  );

export default {
  name: 'equation-of-state',
  title: 'Equation of state after self-resonance',
  configs: {
    't-model-quadratic': ['mesh.size=[64, 64, 64]', 'methods.0.dt=0.05', 'stop.time=2700'],
    't-model-sextic': ['mesh.size=[64, 64, 64]', 'methods.0.dt=0.1', 'stop.time=12000'],
  },
  method: `An inflaton with V ∝ tanh²ⁿ(φ/M) and M = 0.01 Planck masses fragments within an e-fold. A homogeneous one would
keep w = (n − 1)/(n + 1), which is 1/2 for n = 3. The values are means over the last fifth of each run.`,
  source:
    'Lozanov and Amin, arXiv:1608.01213 and 1710.06851. Their values are limits at late times, and the runs end at a finite one.',
  analyse(quadratic, sextic) {
    const [oscillons, waves] = [quadratic, sextic].map(({ base }) => history(base));
    const potential = history(sextic.base, (row) => row.potential_total / row.total).slice(-10);
    const level = (w) => [1, waves.at(-1)[0]].map((a) => [a, w]);
    return {
      quantities: [
        { name: 'w, n = 1', test: quadratic, measure: lastFifth, reference: MATTER },
        { name: 'w, n = 3', test: sextic, measure: lastFifth, reference: RADIATION },
      ],
      disagreement: `The runs end at a = ${rounded(oscillons.at(-1)[0])} for n = 1 and ${rounded(waves.at(-1)[0])} for n = 3, before the limits are reached. With
n = 1 the lumps go on losing energy to the rest of the box, so w falls far more slowly than free waves would redshift. One
run on 64³ sites to t = 2700, in 32 bits, has w near 0.065 from a = 2.7 to 5.6, and 0.058 at a = 7.2. Its sites above about
three times the mean density hold 57% of the energy at a = 2.1 and 29% at the end, when three quarters of the pressure
lies outside them. The sites are then 1.1/m apart, so the lattice may hasten that loss.`,
      caveat: `With n = 3 the virial theorem gives w = 1/3 + (2/3)·V/ρ. At the end V/ρ is still ${rounded(potential.at(-1)[1])}, and falls as
a^(${rounded(exponent(potential))}), so w nears its limit slowly.`,
      figure: {
        x: { title: 'scale factor' },
        y: { title: 'w' },
        series: [
          { name: 'n = 1', points: oscillons },
          { name: 'n = 3', points: waves },
          { name: 'published limits', reference: true, points: level(RADIATION.value) },
          { reference: true, points: level(MATTER.value) },
        ],
      },
    };
  },
};
