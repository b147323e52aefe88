import { afterEach, expect, test, vi } from 'vitest';
import { Pace } from './pace.js';

afterEach(() => vi.restoreAllMocks());

test.each([
  { millisecondsPerCycle: 1, cycles: 400 },
  { millisecondsPerCycle: 25, cycles: 32 },
  { millisecondsPerCycle: 125, cycles: 8 },
  { millisecondsPerCycle: 5000, cycles: 1 },
])('at $millisecondsPerCycle ms a cycle, a batch has $cycles', async ({ millisecondsPerCycle, cycles }) => {
  const pace = new Pace(1e9);
  expect(pace.cyclesOf(1)).toBe(1);
  vi.spyOn(performance, 'now')
    .mockReturnValueOnce(0)
    .mockReturnValueOnce(4 * millisecondsPerCycle);
  await pace.time(4, () => Promise.resolve());
  expect(pace.cyclesOf(1)).toBe(cycles);
});
