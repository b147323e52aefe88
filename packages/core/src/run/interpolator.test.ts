import { expect, test } from 'vitest';
import { Interpolator } from '../../dist/run/interpolator.js';
import { blendTask } from '../../dist/run/blend-task.js';

test('a field that is widened during a step gets all its bits back', async () => {
  let array = { precision: 32, data: Float32Array.of(1) as Float32Array | Float64Array };
  const interpolator = new Interpolator({
    fields: { names: ['u'], fetch() {}, modified() {}, array: () => array, precisionOf: () => array.precision },
    state: { capture: () => ({}), restore() {} },
    clock: { time: 0 },
    threads: { run: (_: unknown, args: any, end: number) => blendTask(args)({ begin: 0, end } as any) },
  } as any);
  await interpolator.rememberStart();
  await interpolator.rememberEnd();
  array = { precision: 64, data: Float64Array.of(1e60) };
  await interpolator.rememberEnd();
  let seen = 0;
  await interpolator.visit(0.5, undefined, async () => void (seen = array.data[0]));
  expect([seen, array.data[0]]).toEqual([5e59, 1e60]);
});
