// Has `viola converge` make a config's runs, and reads them. It skips those that have finished before.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseTable } from 'viola-sim/toolkit';

const VIOLA = fileURLToPath(new URL('../../../bin/viola.js', import.meta.url));
const NO_CHECKPOINT = 'outputs+={type: checkpoint, atEnd: false}';

const TITLES = { step: 'half the step', spacing: 'half the spacing', volume: 'twice the box' };
export const CHANGES = Object.keys(TITLES);

export function readRun(folder) {
  const { config, warnings } = JSON.parse(readFileSync(join(folder, 'run.json'), 'utf8'));
  return { config, warnings, table: (name) => parseTable(readFileSync(join(folder, `${name}.csv`), 'utf8')) };
}

function readTest(folder, only, seeds) {
  const others = readdirSync(folder).filter((name) => Number(/^seed-(\d+)$/.exec(name)?.[1]) <= seeds);
  const [base, ...repeats] = ['base', ...others].map((name) => readRun(join(folder, name)));
  const changes = only.map((name) => {
    const run = readRun(join(folder, name));
    // A finer lattice that needs half the step differs in one thing only from the run at half the step.
    const hasHalfStep = name === 'spacing' && run.config.methods[0].dt !== base.config.methods[0].dt;
    return { name, run, against: hasHalfStep ? readRun(join(folder, 'step')) : base };
  });
  return { base, seeds: [base, ...repeats], changes };
}

/** `flags` go to the command as they are. With `dryRun` it only prints the cost. */
export function converge(config, { out, set, seeds, only, flags, dryRun }) {
  const folder = join(out, config);
  const file = fileURLToPath(new URL(`../configs/${config}.yaml`, import.meta.url));
  const overrides = [...set, NO_CHECKPOINT].flatMap((entry) => ['--set', entry]);
  const choices = ['--out', folder, '--seeds', String(seeds), '--only', only.join(), ...(dryRun ? ['--dry-run'] : [])];
  const { status } = spawnSync(process.execPath, [VIOLA, 'converge', file, ...choices, ...overrides, ...flags], {
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) throw new Error(`The runs of ${config} did not finish.`);
  return dryRun ? undefined : { config, ...readTest(folder, only, seeds) };
}

/** A figure's series for the base run and for each changed one. */
export function curvesOf({ base, changes }, pointsOf) {
  const changed = changes.map(({ name, run }) => ({ name: TITLES[name], points: pointsOf(run) }));
  return [{ name: 'Viola', points: pointsOf(base) }, ...changed];
}
