import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { builtInRegistry } from '../packages/cli/dist/builtins.js';
import { ROOT } from './support/command.js';

const CORE = ['core', 'core/toolkit', 'core/hdf5', 'model'];
const MODEL = ['methods/model', 'methods/dispersion', 'methods/homogeneous'];
/** The entries of other workspaces that each may import. No plugin package gets `core/host`, which drives a run. */
const ALLOWED = { core: [], methods: CORE, initial: [...CORE, ...MODEL], outputs: [...CORE, ...MODEL] };

function sourcesOf(name: string) {
  const folder = join(ROOT, 'packages', name, 'src');
  const files = (readdirSync(folder, { recursive: true }) as string[]).filter(
    (file) => file.endsWith('.ts') && !file.endsWith('.test.ts'),
  );
  return files.map((file) => ({ folder, path: join(folder, file), text: readFileSync(join(folder, file), 'utf8') }));
}

test.for(Object.entries(ALLOWED))('imports from %s run one way', ([name, allowed]) => {
  const sources = sourcesOf(name);
  const strays = sources.flatMap(({ folder, path, text }) =>
    [...text.matchAll(/(?:from |import\()'([^']+)'/g)]
      .map(([, target]) => target)
      .filter((target) =>
        target.startsWith('.')
          ? relative(folder, resolve(dirname(path), target)).startsWith('..')
          : /^@?viola-sim/.test(target) && !allowed.some((entry) => target === `@viola-sim/${entry}`),
      )
      .map((target) => `${relative(ROOT, path)}: ${target}`),
  );
  expect(sources.length).toBeGreaterThan(5);
  expect(strays).toEqual([]);
});

test('the core names no plugin and no physics', () => {
  // These are also plain words for what the core does, or the names of requests that any output may answer.
  const plainWords = [
    'expression',
    'file',
    'fixed',
    'periodic',
    'fft',
    'means',
    'report',
    'performance',
    'dump',
    'checkpoint',
    'slices',
    'trace',
  ];
  const types = builtInRegistry()
    .plugins.map(({ type }) => type)
    .filter((type) => !plainWords.includes(type) && type !== 'spectra');
  const forbidden = new RegExp(
    `\\b(${[...types, 'redshift', 'hubble', 'scaleFactor', 'friedmann', 'inflaton', 'potential'].join('|')})\\b`,
    'i',
  );
  expect(
    sourcesOf('core').flatMap(
      ({ path, text }) => forbidden.exec(text)?.[0].concat(` in ${relative(ROOT, path)}`) ?? [],
    ),
  ).toEqual([]);
});
