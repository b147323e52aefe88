// The page of published results, on the cheapest of them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { expect, test } from 'vitest';
import kinks from '../validation/published/results/kinks.js';
import { readRun } from '../validation/published/tools/converge.js';
import { estimate } from '../validation/published/tools/estimate.js';
import { writePage } from '../validation/published/tools/page.js';
import { ROOT, scratchFolder } from './support/command.js';

const CONFIG = join(ROOT, 'validation/published/configs/kinks.yaml');
const runAt = async (dt: number) =>
  readRun((await testRun(CONFIG, { set: ['mesh.size=[9000]', `methods.0.dt=${dt}`], threads: 1 })).folder);

test('finds the critical speed of kinks, and writes it on a page with its figure', async () => {
  const [base, half] = [await runAt(0.1), await runAt(0.05)];
  const runs = { config: 'kinks', base, seeds: [base], changes: [{ name: 'step', run: half, against: base }] };
  const { quantities, ...analysis } = kinks.analyse(runs);
  const estimates = quantities.map(estimate);
  const [{ value, error, shifts }] = estimates;
  expect(Math.abs(value + shifts.step - 0.2598)).toBeLessThan(3e-4);
  expect(error).toBe(Math.abs(shifts.step));
  expect(estimate({ ...quantities[0], reference: { value: 0.25 } }).verdict).toBe('differs');

  const out = scratchFolder();
  const result = { ...kinks, ...analysis, tests: [runs], estimates };
  writePage(join(out, 'page.md'), [result], { command: 'a test', isQuick: true });
  const page = readFileSync(join(out, 'page.md'), 'utf8');
  const [, printed] = /\| critical speed \| ([\d.]+) ± [\d.]+ \| 0\.2598 \|/.exec(page)!;
  expect(Number(printed)).toBeCloseTo(value, 4);
  const figure = readFileSync(join(out, /!\[.*]\((.*)\)/.exec(page)![1]), 'utf8');
  expect(figure).toContain('<circle');
  expect(figure).not.toContain('NaN');
});
