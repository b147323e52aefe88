import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { testRun } from 'viola-sim';

await test('the mean decays as exp(−rate·t)', async () => {
  const run = await testRun(fileURLToPath(new URL('config.yaml', import.meta.url)));
  const rows = run.table('means.csv');
  assert.equal(rows.length, 11);
  for (const { time, u_mean } of rows)
    assert.ok(Math.abs(u_mean / Math.exp(-2 * time) - 1) < 2e-4, `u_mean = ${u_mean} at t = ${time}`);
});
