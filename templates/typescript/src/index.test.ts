import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { testRun } from 'viola-sim';

await test('the peak decays as exp(−rate·t)', async () => {
  const run = await testRun(fileURLToPath(new URL('../config.yaml', import.meta.url)));
  const rows = run.table('peak.csv');
  assert.equal(rows.length, 11);
  for (const { time, share } of rows)
    assert.ok(Math.abs(Number(share) / Math.exp(-2 * Number(time)) - 1) < 2e-4, `share = ${share} at t = ${time}`);
});
