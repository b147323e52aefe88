// Runs the published results, and writes their page. `npm run reproduce -- --help`
import { join } from 'node:path';
import { Argument, program } from 'commander';
import equationOfState from './results/equation-of-state.js';
import floquet from './results/floquet.js';
import gravitationalWaves from './results/gravitational-waves.js';
import kinks from './results/kinks.js';
import strings from './results/strings.js';
import turbulence from './results/turbulence.js';
import wallCollapse from './results/wall-collapse.js';
import yangMills from './results/yang-mills.js';
import { CHANGES, converge } from './tools/converge.js';
import { estimate } from './tools/estimate.js';
import { withError } from './tools/numbers.js';
import { writePage } from './tools/page.js';

const RESULTS = [floquet, kinks, turbulence, equationOfState, gravitationalWaves, yangMills, strings, wallCollapse];
const SEEDS = { quick: 3, full: 5 };

function reproduce(names, { quick, out, page, dryRun, jobs, threads }) {
  const form = quick ? 'quick' : 'full';
  const flags = Object.entries({ jobs, threads }).flatMap(([flag, value]) => (value ? [`--${flag}`, value] : []));
  const chosen = RESULTS.filter(({ name }) => names.length === 0 || names.includes(name));
  const results = chosen.flatMap((result) => {
    const { configs, only = CHANGES, isRandom = true } = result;
    const shared = { out: join(out, form), seeds: isRandom ? SEEDS[form] : 1, only, flags, dryRun };
    // A config is the quick form as it stands, and the result lists the overrides that make it the full one.
    const tests = Object.entries(configs).map(([config, full]) =>
      converge(config, { ...shared, set: quick ? [] : full }),
    );
    if (dryRun) return [];
    const { quantities, ...analysis } = result.analyse(...tests);
    return { ...result, ...analysis, tests, estimates: quantities.map(estimate) };
  });
  if (dryRun) return;

  for (const { name, estimates } of results)
    for (const { name: quantity, value, error, reference, verdict } of estimates)
      console.log(`${name}: ${quantity} = ${withError(value, error)}; reference ${reference.text}; ${verdict}`);
  const path = page ?? join(out, form, 'reproduction.md');
  const words = [...(quick ? ['--quick'] : []), ...names, ...(page ? ['--page', page] : [])];
  const command = ['npm run reproduce', ...(words.length > 0 ? ['--', ...words] : [])].join(' ');
  writePage(path, results, { command, isQuick: quick });
  console.log(`Page: ${path}`);
}

program
  .name('npm run reproduce --')
  .description('Run published results. The exit status says whether the runs finished, not whether they agree.')
  .addArgument(new Argument('[results...]', 'only these').choices(RESULTS.map(({ name }) => name)))
  .option('--quick', 'small lattices and three seeds')
  .option('--out <dir>', 'the folder of the runs', join('runs', 'reproduction'))
  .option('--page <file>', 'the page (default: reproduction.md among the runs)')
  .option('--dry-run', 'fill each lattice and print its cost, but take no step')
  .option('--jobs <n>', 'runs at a time')
  .option('--threads <n>', 'threads per run')
  .action(reproduce);

try {
  program.parse();
} catch (error) {
  console.error(`Error: ${error.message}`);
  process.exitCode = 1;
}
