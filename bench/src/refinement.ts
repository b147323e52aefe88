// A refined mesh's step against a slab's, and the solvers against each other.
import { inTurn, secondsFor } from './measure.js';
import { configOf, DT, NO_CHECKPOINTS } from './problem.js';
import { stepperFor, stepperOn } from './sweep.js';
import type { Stepper } from './sweep.js';
import { percent, rounded, table } from './table.js';

const SIZE = 128;
/** A pause has the fields scanned for values that are not finite, which a real run does once in 100 cycles. */
const CYCLES = 32;

/** The quartic model with its whole box on level 1, and no rebuild after the first. */
function refinedEverywhere(block: number): Promise<Stepper> {
  const { mesh, ...rest } = configOf({ size: SIZE });
  const criteria = [{ type: 'expression', value: '1', above: 0 }];
  const refinement = { levels: 1, block, schedule: { cycle: [0] }, criteria };
  const config = { ...rest, mesh: { ...(mesh as object), size: [SIZE / 2, SIZE / 2, SIZE / 2], refinement } };
  return stepperOn({ ...config, methods: [{ type: 'symplectic', dt: 2 * DT }] }, { cycles: CYCLES });
}

export async function benchRefinement(): Promise<void> {
  const row = table(`${SIZE}³ sites on one level of a tree, in million sites a second`, [
    'Block',
    'Rate',
    'The slab’s',
    'Share',
  ]);
  const slab = await stepperFor({ size: SIZE });
  for (const block of [8, 16, 32]) {
    const tree = await refinedEverywhere(block);
    const [onTree, onSlab] = await inTurn([tree.work, slab.work]);
    const rates = [(2 * CYCLES * SIZE ** 3) / onTree, slab.sites / onSlab];
    row(`${block}³`, ...rates.map((rate) => rounded(rate / 1e6)), percent(rates[0] / rates[1]));
    await tree.run.close();
  }
  await slab.run.close();
}

/** Each cycle has a new source, with waves of every length. */
async function solving(
  solver: string,
  size: number,
  boundary: string,
): Promise<{ iterations: number; seconds: number }> {
  const phase = `${20 * size ** 2} * time`;
  const source = `sin(1e3 * (x^2 + y^3 + z^2) + ${phase}) + sin(9 * x * y + z + ${phase})`;
  const config = {
    mesh: { size: [size, size, size], length: 1, boundary },
    methods: ['heat', { type: 'poisson', source, solver }],
    stop: { time: 1e6 },
    outputs: [NO_CHECKPOINTS],
  };
  const { run, work } = await stepperOn(config, { cycles: 1 });
  const seconds = Math.min(await secondsFor(() => work(1)), size > SIZE ? Infinity : await secondsFor(() => work(1)));
  const iterations = run.simulation.core.log.shown.get('iterations') ?? NaN;
  await run.close();
  return { iterations, seconds };
}

export async function benchSolvers(): Promise<void> {
  const columns = ['Lattice', 'Faces', '`multigrid`: iterations', 'seconds', '`cg`: iterations', 'seconds', 'Ratio'];
  const row = table('One cycle of `poisson`, to a residual of 1e-10', columns);
  for (const size of [32, 64, 128, 256]) {
    for (const boundary of ['periodic', 'fixed']) {
      const own = await solving('multigrid', size, boundary);
      const plain = size > SIZE ? undefined : await solving('cg', size, boundary);
      const cells = [own, plain].flatMap((each) =>
        each ? [String(each.iterations), each.seconds.toPrecision(2)] : ['', ''],
      );
      row(`${size}³`, `\`${boundary}\``, ...cells, plain ? (plain.seconds / own.seconds).toFixed(1) : '');
    }
  }
}
