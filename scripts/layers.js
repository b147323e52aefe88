// Checks with oxlint that imports run down the layers and never up. `node scripts/layers.js [root]`
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as toolkit from '../packages/cli/dist/toolkit.js';

/** From the bottom. Those that share a layer do not import each other. */
const PACKAGES = [['kernels'], ['core'], ['gpu'], ['model'], ['methods', 'initial', 'outputs'], ['sweep'], ['cli']];

/** The folders of each package's `src`, from the bottom. `.` stands for the files that lie in `src` itself. */
const FOLDERS = {
  kernels: '. formula program plan emit',
  core: 'base plugin parallel mpi mesh cpu tree fourier engine grids config schedule storage run .',
  outputs: 'shared report timers dump analysis homogeneous .',
  sweep: '. converge',
  cli: 'reference watch . commands',
};

/** These import only what `viola-sim` and `viola-sim/toolkit` give to anyone. */
const PLUGIN_PACKAGES = ['methods', 'initial', 'outputs'];
const PUBLIC_ENTRIES = ['@viola-sim/core', '@viola-sim/model/public'];
const TOOLKIT_ENTRIES = ['@viola-sim/core/toolkit', '@viola-sim/model/dispersion'];

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const root = resolve(process.argv[2] ?? ROOT);

function packageRules(name) {
  const below = PACKAGES.slice(
    0,
    PACKAGES.findIndex((layer) => layer.includes(name)),
  ).flat();
  const isPlugins = PLUGIN_PACKAGES.includes(name);
  const allowed = isPlugins
    ? [...PUBLIC_ENTRIES, ...TOOLKIT_ENTRIES]
    : below.flatMap((other) => [`@viola-sim/${other}`, `@viola-sim/${other}/**`]);
  const message = isPlugins
    ? 'Built-in plugins import only what viola-sim exports.'
    : `The package ${name} may import only ${below.join(', ') || 'itself'}.`;
  const group = ['viola-sim', 'viola-sim/**', '@viola-sim/**', ...allowed.map((entry) => `!${entry}`)];
  const allowImportNames = Object.keys(toolkit);
  return {
    paths: isPlugins ? TOOLKIT_ENTRIES.map((entry) => ({ name: entry, allowImportNames, message })) : [],
    patterns: [{ group, message }],
  };
}

/** For the files in one folder, which `parts` leads to from `src`. */
function folderPatterns(name, parts) {
  const toSource = parts.length === 0 ? '\\./' : '\\.\\./'.repeat(parts.length);
  const leaving = { regex: `^${'\\.\\./'.repeat(parts.length + 1)}`, message: 'Import another package by its name.' };
  const order = FOLDERS[name]?.split(' ');
  if (!order) return [leaving];
  const [own = '.'] = parts;
  if (!order.includes(own)) throw new Error(`Give packages/${name}/src/${own} its place in scripts/layers.js.`);
  const above = order.slice(order.indexOf(own) + 1).map((folder) => (folder === '.' ? '[^/]+$' : `${folder}/`));
  const message = `The folders of ${name} are, from the bottom: ${order.join(', ')}.`;
  return above.length > 0 ? [leaving, { regex: `^${toSource}(${above.join('|')})`, message }] : [leaving];
}

function foldersIn(source, parts = []) {
  const inner = readdirSync(join(source, ...parts), { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return [parts, ...inner.flatMap(({ name }) => foldersIn(source, [...parts, name]))];
}

const sources = readdirSync(join(root, 'packages')).filter((name) =>
  readdirSync(join(root, 'packages', name)).includes('src'),
);
const overrides = sources.flatMap((name) => {
  if (!PACKAGES.flat().includes(name)) throw new Error(`Give packages/${name} its place in scripts/layers.js.`);
  const { paths, patterns } = packageRules(name);
  return foldersIn(join(root, 'packages', name, 'src')).map((parts) => ({
    files: [['**/packages', name, 'src', ...parts, '*.ts'].join('/')],
    rules: { 'no-restricted-imports': ['error', { paths, patterns: [...patterns, ...folderPatterns(name, parts)] }] },
  }));
});

const work = mkdtempSync(join(tmpdir(), 'viola-layers-'));
const config = { plugins: ['import'], categories: { correctness: 'off' }, rules: { 'import/no-cycle': 'error' } };
writeFileSync(join(work, 'oxlintrc.json'), JSON.stringify({ ...config, overrides }));
const flags = ['--config', join(work, 'oxlintrc.json'), '--ignore-pattern', '*.test.ts'];
const args = [...flags, '--format', 'unix', ...sources.map((name) => join('packages', name, 'src'))];
const oxlint = join(ROOT, 'node_modules/oxlint/bin/oxlint');
process.exitCode = spawnSync(process.execPath, [oxlint, ...args], { cwd: root, stdio: 'inherit' }).status ?? 1;
rmSync(work, { recursive: true });
