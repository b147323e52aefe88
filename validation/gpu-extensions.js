// Each extension of the model on a GPU, against the CPU. `node validation/gpu-extensions.js ADAPTER [CONFIG...]`
// Configs that are named take the place of the small runs. They need the output `energy`.
import { testRun } from 'viola-sim';
import { EXTENDED } from './extended-models.js';

const [adapter = 'auto', ...paths] = process.argv.slice(2);
const LARGEST_DIFFERENCE = 1e-9;

for (const [name, config] of paths.length > 0 ? paths.map((path) => [path, path]) : Object.entries(EXTENDED)) {
  const tableOn = async (backend) =>
    (await testRun(config, { set: [`backend=${JSON.stringify(backend)}`] })).table('energy.csv');
  const [host, device] = [await tableOn('auto'), await tableOn({ type: 'gpu', adapter })];
  const parts = Object.keys(host[0]).slice(2, Object.keys(host[0]).indexOf('total') + 1);
  const worst = Math.max(
    ...host.flatMap((row, at) => parts.map((part) => Math.abs(device[at][part] - row[part]) / row.total)),
  );
  const gauss = device.flatMap((row) =>
    Object.keys(row).flatMap((column) => (column.endsWith('_gauss') ? row[column] : [])),
  );
  const law = gauss.length > 0 ? `, and Gauss's law holds to ${Math.max(...gauss).toExponential(1)}` : '';
  console.log(`${name}: the energies differ by ${worst.toExponential(1)} of their total${law}.`);
  if (!(worst < LARGEST_DIFFERENCE)) process.exitCode = 1;
}
