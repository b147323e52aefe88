// The page of published results, on the cheapest of them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder, start, succeed } from './support/command.js';

test('finds the critical speed of kinks, and writes it on a page with its figure', async () => {
  const out = scratchFolder();
  const script = join(ROOT, 'validation/published/reproduce.js');
  await succeed(start(process.execPath, [script, '--quick', 'kinks', '--out', out, '--threads', '1']).done);

  const page = readFileSync(join(out, 'quick/reproduction.md'), 'utf8');
  const [, value, error] = /\| critical speed \| ([\d.]+) ± ([\d.]+) \| 0\.2598 \|/.exec(page)!.map(Number);
  expect(Math.abs(value - 0.2598)).toBeLessThan(3e-4);
  expect(error).toBeLessThan(2e-4);
  expect(page).not.toContain('Floquet');
  const [, image] = /!\[.*]\((.*)\)/.exec(page)!;
  const figure = readFileSync(join(out, 'quick', image), 'utf8');
  expect(figure).toContain('<circle');
  expect(figure).not.toContain('NaN');
});
