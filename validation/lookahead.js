// What a predicted background costs each shipped config, beside its step's own error. `node validation/lookahead.js [cycles]`
// Each runs at order 2 on a corner of its lattice, with the longest reach, which bounds the error of `lookahead: auto`.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { testRun } from 'viola-sim';
import { parse } from 'yaml';

const CONFIGS = fileURLToPath(new URL('../config', import.meta.url));
const SIDE = 12;
const cycles = Number(process.argv[2] ?? 2000);

async function lastRow(name, { mesh, methods, initial }, lookahead, parts) {
  const method = { type: 'symplectic', dt: `(${methods[0].dt}) / ${parts}`, lookahead };
  const run = await testRun(join(CONFIGS, name), {
    threads: 1,
    set: [
      `mesh.size=[${mesh.size.map(() => SIDE).join()}]`,
      `mesh.length=(${mesh.length}) * ${SIDE / mesh.size[0]}`,
      ...(initial[0].cutoff ? ['initial.0.cutoff=null'] : []),
      `methods=${JSON.stringify([method])}`,
      `stop={cycle: ${parts * cycles}}`,
      'backend=js',
      'outputs=[background, means, {type: checkpoint, schedule: {}, atEnd: false}]',
    ],
  });
  return { ...run.table('background.csv').at(-1), ...run.table('means.csv').at(-1) };
}

/** The relative difference in a, and the largest in a variance. */
function differences(one, other) {
  const of = (column) => Math.abs(one[column] / other[column] - 1) || 0;
  const variances = Object.keys(one).filter((column) => column.endsWith('_variance'));
  return [of('scale_factor'), Math.max(...variances.map(of))].map((value) => value.toExponential(0)).join(', ');
}

for (const name of readdirSync(CONFIGS)) {
  const text = readFileSync(join(CONFIGS, name), 'utf8');
  if (!/^model:/m.test(text) || /^ +(refinement|metric):|runge-kutta|U1, axion:/m.test(text)) {
    console.log(`${name}: no background is predicted.`);
    continue;
  }
  const config = parse(text);
  const plain = await lastRow(name, config, 1, 1);
  const [ahead, finer] = [await lastRow(name, config, 8, 1), await lastRow(name, config, 1, 2)];
  console.log(
    `${name}: a and the variances change by ${differences(ahead, plain)}; with half the step, by ${differences(plain, finer)}.`,
  );
}
