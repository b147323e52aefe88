import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { readTable, ROOT, scratchFolder, start, succeed } from './support/command.js';
import { lacks, works } from './support/parts.js';

const skip = lacks(
  'git, a checkout and the npm registry',
  works('git', '-C', ROOT, 'rev-parse', 'HEAD') &&
    works('npm', 'view', 'zod', 'name', '--fetch-retries=0', '--fetch-timeout=20000'),
);

// What `npm test` puts in the environment would point the inner npm at this checkout.
const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(package|lifecycle|config_local_prefix|command)/.test(name))
    .map((name) => [name, undefined]),
);
const inFolder = (cwd: string, command: string, ...args: string[]) => succeed(start(command, args, { cwd, env }).done);

async function tarball() {
  const folder = scratchFolder();
  await inFolder(ROOT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', folder);
  return join(folder, readdirSync(folder)[0]);
}

test.skipIf(skip).for([
  ['the tarball', tarball],
  ['the git URL', async () => `git+${pathToFileURL(ROOT).href}`],
] as const)(
  'installing %s gives a viola that runs an example and starts a plugin package',
  { timeout: 600_000 },
  async ([, source]) => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'package.json'), '{}');
    await inFolder(cwd, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', await source());
    const files = readdirSync(join(cwd, 'node_modules'), { recursive: true, encoding: 'utf8' });
    expect(files.filter((file) => file.endsWith('.tsbuildinfo'))).toEqual([]);
    const builds = readdirSync(join(cwd, 'node_modules/webgpu/dist'));
    expect(new Set(builds.map((build) => build.split('-')[0]))).toEqual(new Set([process.platform]));
    await inFolder(cwd, process.execPath, '--input-type=module', '-e', "import 'webgpu'");

    const viola = join(cwd, 'node_modules/.bin/viola');
    await inFolder(cwd, viola, 'init', '--example', 'preheating');
    await inFolder(cwd, viola, 'run', 'preheating.yaml', '--set', 'mesh.size=[16,16,16]', '--set', 'stop.time=2');
    expect(readTable(cwd, 'runs/preheating/means.csv').at(-1)).toMatchObject({ time: 2 });
    expect(existsSync(join(cwd, 'runs/preheating/report.html'))).toBe(true);

    // The manual's paths are those of the package.
    const { stderr } = await inFolder(cwd, viola, 'check', 'config/quartic-1d.yaml');
    expect(stderr).toMatch(/no config\/quartic-1d\.yaml here.*node_modules/);
    await inFolder(
      cwd,
      viola,
      'run',
      'examples/allen-cahn/config.yaml',
      '--out',
      'droplet',
      '--set',
      'stop={cycle: 2}',
    );
    expect(existsSync(join(cwd, 'node_modules/viola-sim/validation/cosmolattice.js'))).toBe(true);

    await inFolder(cwd, viola, 'init', 'mine');
    expect((await inFolder(join(cwd, 'mine'), 'npm', 'test')).stdout).toMatch(/pass 1/);
    await inFolder(cwd, viola, 'run', 'mine/config.yaml');
    expect(readTable(cwd, 'runs/config/means.csv').at(-1)?.u_mean).toBeCloseTo(Math.exp(-2), 4);
    expect((await inFolder(cwd, viola, 'plugins', 'mine/config.yaml')).stdout).toMatch(
      /method mine-decay[^]*rate +\(number; default 1\)/,
    );
  },
);
