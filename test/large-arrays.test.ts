// Pages cost nothing until they are written, so these arrays of several GiB take a few megabytes.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { siteCounterService } from '@viola-sim/core/counts/site-counter';
import { singleProcess } from '@viola-sim/core/parallel/communicator';
import { ThreadPool } from '@viola-sim/core/parallel/threads';
import { sharedArray, testRun } from 'viola-sim';
import { afterAll, expect, test } from 'vitest';
import { scratchFolder } from './support/command.js';

const threads = new ThreadPool(2, 1);
afterAll(() => threads.dispose());

test("views that reach past 4 GiB come to a plugin's task whole, wherever they lie in its arguments", async () => {
  const file = join(scratchFolder(), 'task.mjs');
  writeFileSync(
    file,
    `export function task({ long, deep, self, found }) {
  const [{ late }] = deep.get('key');
  return ({ thread }) => {
    long[long.length - 1 - thread] = late[thread] = 7;
    const views = [long, late, [...self.set][0], self.holder.view];
    found.set([...views.flatMap((view) => [view.byteOffset, view.byteLength]), long === self.long, self.when.getTime()], 10 * thread);
  };
}
task.module = '${pathToFileURL(file).href}';`,
  );
  const { task } = await import(file);
  const long = sharedArray(2 ** 29 + 100, 64);
  const late = new Float32Array(long.buffer, long.byteOffset + 2 ** 32, 2);
  const holder = new (class Holder {
    view = new DataView(long.buffer);
  })();
  const found = sharedArray(20, 64);
  const deep = new Map([['key', [{ late }]]]);
  const args: any = { long, deep, set: new Set([long.subarray(5)]), holder, when: new Date(5), found };
  args.self = args;
  threads.run(task, args, 2);
  expect(found[1]).toBe(2 ** 32 + 800);
  expect([...found.subarray(10)]).toEqual([...found.subarray(0, 10)]);
  expect([...long.subarray(-2), ...late]).toEqual([7, 7, 7, 7]);
  expect(args.long === long).toBe(true);
});

test('a histogram counts sites whose indices pass 2³¹', () => {
  const planeStride = 2 ** 30 + 8;
  const data = sharedArray(2 * planeStride + 2, 32);
  for (const plane of [0, 1, 2]) data.fill(plane + 1, plane * planeStride, plane * planeStride + 2);
  const array = {
    data,
    precision: 32,
    start: 0,
    size: [2, 1, 3],
    ghosts: [0, 0, 0],
    stride: [1, 2, planeStride],
  } as const;
  const mesh = { sites: 6 };
  const counter: any = siteCounterService.create({
    mesh,
    threads,
    communicator: singleProcess,
    compiler: () => undefined,
  });
  expect(counter.extremes(array, 1)).toEqual([1, 3]);
  const { cells } = counter.count([{ array, scale: 1, count: 3, lower: 0.5, upper: 3.5, isLogarithmic: false }]);
  expect([...cells]).toEqual([2, 2, 2]);
});

test('a message to oneself may lie beyond 4 GiB', () => {
  const data = sharedArray(2 ** 29 + 2, 64).fill(3, 0, 2);
  singleProcess.exchange(
    [{ rank: 0, tag: 0, data: data.subarray(0, 2) }],
    [{ rank: 0, tag: 0, data: data.subarray(-2) }],
  )();
  expect([...data.subarray(-3)]).toEqual([0, 3, 3]);
});

test('a spectrum of more shells than 32 bits can place is refused', async () => {
  const config = {
    mesh: { size: [2, 2], length: [1e9, 1] },
    methods: ['heat'],
    stop: { cycle: 1 },
    outputs: ['spectra'],
  };
  await expect(testRun(config)).rejects.toThrow(/would have 100000000\d shells/);
});

test.runIf(process.versions.node.startsWith('20.'))('an array longer than Node allows is refused by name', () => {
  expect(() => sharedArray(2 ** 32 + 1, 32)).toThrow(/allows 4294967296\. Use more ranks/);
});
