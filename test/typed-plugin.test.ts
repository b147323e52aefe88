import { symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { readTable, ROOT, scratchFolder, start, succeed, viola } from './support/command.js';

/** It compiles only if each marked line is an error, and no other. */
const TYPES = `import { checkpointed, defineOutput, State } from 'viola-sim';
export default defineOutput({
  type: 'types',
  inject: { state: State },
  create(_, { state }) {
    // @ts-expect-error
    state.register('wrong', { save: () => 1, restore: (saved): string => saved });
    state.register('inferred', { save: () => 1, restore: (saved) => saved.toFixed() });
    state.register('annotated', { save: () => ({ a: [1], b: 1 }), restore(saved: { a: [number]; b: number | null }) {} });
    // @ts-expect-error
    checkpointed({ save: () => 1, restore: (saved): string => saved });
    defineOutput({ type: 'bare', create: (options) => ({ write() {}, save: () => ({ a: 1 }), restore: (saved) => saved.a }) });
    return { write() {}, save: () => [1, 2], restore(saved: [number, number]) {} };
  },
});
`;

test('a typed package builds, passes its test and runs, and its restore is typed from its save', async () => {
  const cwd = join(scratchFolder(), 'typed');
  await succeed(viola(['init', cwd, '--typescript']));
  // Viola's own compiler and types stand in for those that "npm install" would fetch.
  symlinkSync(join(ROOT, 'node_modules/@types'), join(cwd, 'node_modules/@types'));
  const env = { PATH: [join(ROOT, 'node_modules/.bin'), process.env.PATH].join(delimiter) };
  writeFileSync(join(cwd, 'src/types.ts'), TYPES);
  const [{ stdout }] = await Promise.all([
    succeed(start('npm', ['test'], { cwd, env }).done),
    succeed(viola(['run', 'config.yaml'], { cwd })),
  ]);
  expect(stdout).toMatch(/pass 1/);
  expect(readTable(cwd, 'runs/config/peak.csv').at(-1)?.share).toBeCloseTo(Math.exp(-2), 4);
});
