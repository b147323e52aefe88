import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { builtInRegistry } from '../packages/cli/dist/builtins.js';
import { ROOT, scratchFolder, start } from './support/command.js';

function sourcesOf(name: string) {
  const folder = join(ROOT, 'packages', name, 'src');
  const files = (readdirSync(folder, { recursive: true }) as string[]).filter(
    (file) => file.endsWith('.ts') && !file.endsWith('.test.ts'),
  );
  return files.map((file) => ({ path: join(folder, file), text: readFileSync(join(folder, file), 'utf8') }));
}

test('`npm run layers` finds each import that runs the wrong way, and no other', async () => {
  const wrong = {
    'kernels/src/formula/up.ts': "import { a } from '../plan/a.js';",
    'kernels/src/plan/core.ts': "import type { A } from '@viola-sim/core';",
    'core/src/storage/dump/up.ts': "export { a } from '../../run/a.js';",
    'core/src/base/entry.ts': "import { a } from '../index.js';",
    'core/src/run/outside.ts': "import { a } from '../../../model/src/a.js';",
    'core/src/mesh/one.ts': "import { two } from './two.js'; export const one = two;",
    'core/src/mesh/two.ts': "import { one } from './one.js'; export const two = one;",
    'model/src/own-entry.ts': "import { a } from 'viola-sim';",
    'outputs/src/neighbour.ts': "import { a } from '@viola-sim/initial';",
    'outputs/src/deep.ts': "import { a } from '@viola-sim/core/run/leg';",
    'initial/src/private.ts': "import { onRoot } from '@viola-sim/core/toolkit';",
    'cli/src/up.ts': "import { a } from './commands/run.js';",
  };
  const right = {
    'core/src/storage/dump/down.ts': "import { a } from '../../mesh/a.js'; import { b } from '../files.js';",
    'core/src/run/kernels.ts': "import { a } from '@viola-sim/kernels/formula/expr';",
    'initial/src/public.ts': "import { suggest } from '@viola-sim/core/toolkit'; import { z } from '@viola-sim/core';",
    'cli/src/commands/down.ts': "import { a } from '../program.js'; import { b } from '@viola-sim/sweep/sweep';",
  };
  const root = scratchFolder();
  for (const [name, text] of Object.entries({ ...wrong, ...right })) {
    mkdirSync(dirname(join(root, 'packages', name)), { recursive: true });
    writeFileSync(join(root, 'packages', name), text);
  }
  const { status, stdout } = await start(process.execPath, [join(ROOT, 'scripts/layers.js'), root]).done;
  expect(stdout.match(/(?<=^packages\/)[^:]+/gm)?.toSorted()).toEqual(Object.keys(wrong).toSorted());
  expect(status).toBe(1);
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
    'hierarchy',
    'average',
  ];
  const types = builtInRegistry()
    .plugins.map(({ type }) => type)
    .filter((type) => !plainWords.includes(type) && type !== 'spectra');
  // Compiler flags, and the plugin that a key of the core's defaults to.
  const quoted = /'-[\w=-]+'|pluginEntry\(\)\.default\('\w+'\)/g;
  const forbidden = new RegExp(
    `\\b(${[...types, 'redshift', 'hubble', 'scaleFactor', 'friedmann', 'inflaton', 'potential'].join('|')})\\b`,
    'i',
  );
  expect(
    sourcesOf('core').flatMap(
      ({ path, text }) => forbidden.exec(text.replace(quoted, ''))?.[0].concat(` in ${relative(ROOT, path)}`) ?? [],
    ),
  ).toEqual([]);
});
