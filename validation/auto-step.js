// Runs each shipped model with `dt: auto`, and then with half as many equal steps of the config's own scheme. Those
// must miss the tolerance, or be unstable, for auto to be within twice the fewest steps that keep it. A uniform lattice
// is cut to a corner of so many sites a side, unless the side is 0.
//   node validation/auto-step.js [--side 12] [--tolerance 1e-4] [--set key=value] [--trace] [config ...]
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { loadConfigFile, toPlain } from '@viola-sim/core/host';
import { ErrorMeter } from '@viola-sim/model/steps/error-meter';
import { Background, defineOutput, Energies, Model, testRun } from 'viola-sim';

const FOLDER = fileURLToPath(new URL('../config', import.meta.url));
const options = {
  side: { type: 'string', default: '12' },
  tolerance: { type: 'string', default: '1e-4' },
  set: { type: 'string', multiple: true, default: [] },
  trace: { type: 'boolean' },
};
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const tolerance = Number(values.tolerance);

/** A sample takes the work that the expansion has done since the last. So `auto`'s samples pass on to ours what they take. */
let taken = 0;
const sampleAlone = Object.getOwnPropertyDescriptor(ErrorMeter.prototype, 'sample').value;
ErrorMeter.prototype.sample = function (universe, budget) {
  if (universe === watched) taken += universe.state.worked;
  return sampleAlone.call(this, universe, budget);
};
let watched;

/** The run, and its worst residual over the tolerance. */
async function measured(path, set, method) {
  let worst = 0;
  const watcher = defineOutput({
    type: 'watcher',
    refinement: true,
    implicit: { schedule: { cycle: { every: method.order === 2 ? 7 : 5 } } },
    inject: { model: Model, background: Background, energies: Energies },
    fields: () => ({ onDemand: true }),
    create(_, { model, background, energies }) {
      [watched, taken] = [background, 0];
      const meter = new ErrorMeter(model, model.fluids.length > 0 && !model.dynamics.gravity);
      return {
        async write() {
          const budget = await energies.measure();
          const { state, scaleFactor, hubble, origin } = background;
          const own = { state: { ...state, worked: state.worked + taken }, scaleFactor, hubble, origin };
          const errors = sampleAlone.call(meter, own, budget);
          taken = -state.worked;
          worst = Math.max(worst, ...errors.map(Math.abs));
        },
      };
    },
  });
  const run = await testRun(path, {
    set: [...set, `methods=[${JSON.stringify(method)}]`],
    plugins: [watcher],
  });
  return { run, worst: worst / tolerance };
}

console.log(
  '| Config | Order | Steps | Worst residual, over the tolerance | With half as many equal steps |\n|---|---|---|---|---|',
);
for (const name of positionals.length > 0
  ? positionals
  : readdirSync(FOLDER).map((file) => file.replace('.yaml', ''))) {
  const path = join(FOLDER, `${name}.yaml`);
  const { mesh, model, methods, initial } = toPlain(loadConfigFile(path).root);
  if (!model) continue;
  const side = Math.round(Number(values.side) ** (3 / mesh.size.length));
  const corner = [
    `mesh.size=[${mesh.size.map(() => side).join()}]`,
    `mesh.length=(${mesh.length}) * ${side / mesh.size[0]}`,
    ...(initial?.[0].cutoff ? ['initial.0.cutoff=null'] : []),
  ];
  const set = [
    ...(side > 0 && !mesh.refinement ? corner : []),
    ...Array.from(values.set),
    'model.waves=false',
    'outputs=[{type: checkpoint, schedule: {}, atEnd: false}]',
  ];
  const [{ type, order = type === 'runge-kutta' ? 4 : 2 }] = methods;
  const method = type === 'runge-kutta' ? { type } : { type, order };
  const { run, worst } = await measured(path, set, { ...method, dt: 'auto', tolerance });
  const missed = run.warnings.some((warning) => /tolerance|stability/.test(warning)) ? ', with a warning' : '';
  const half = await measured(path, set, { ...method, dt: (2 * run.time) / run.cycle }).then(
    (result) => result.worst.toPrecision(2),
    () => 'unstable',
  );
  console.log(`| \`${name}\` | ${order} | ${run.cycle} | ${worst.toPrecision(2)}${missed} | ${half} |`);
  if (values.trace)
    console.log(
      readFileSync(join(run.folder, 'run.log'), 'utf8')
        .match(/Step: [^"]*|the residual is [^,]*/g)
        .join('\n'),
    );
}
