import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineMethod, defineOutput, expr, Kernels, testRun } from 'viola-sim';
import type { Definition } from 'viola-sim';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { globals } from 'webgpu';
import { GPU_METHODS } from './support/gpu.js';
import { bitsOf, largestDifference, quartic, ROUGH, rowsOf, valuesOf } from './support/models.js';

const { GPUBuffer, GPUDevice } = globals as any;
afterEach(() => vi.restoreAllMocks());

const CPU = { type: 'symplectic' };
const FIELD_BYTES = 12 * 10 * 8 * 8;

function runWith(method: object, changes: Record<string, any> = {}, plugins: Definition[] = []) {
  const { methods = [], ...rest } = changes;
  const config = quartic({
    initial: ROUGH,
    stop: { cycle: 40 },
    ...rest,
    methods: [{ dt: 0.01, ...method }, ...methods],
  });
  return testRun(config, { threads: 1, plugins });
}

/** An output of the test's own, which asks for no fields. */
const hook = (schedule: object, write: (services: any) => unknown) =>
  defineOutput({
    type: 'hook',
    implicit: { schedule },
    inject: { kernels: Kernels },
    fields: () => ({ onDemand: true }),
    create: (_, services) => ({
      async write() {
        await write(services);
      },
    }),
  });

// What follows is the host's work and the same on any adapter, so one adapter serves.
describe.each(GPU_METHODS.slice(0, 1))('on $adapter', (gpu) => {
  test('with no output due, no field comes back, and less than one small readback in 32 cycles', async () => {
    // A stopped clock keeps the machine's load from shortening the batches.
    vi.spyOn(performance, 'now').mockReturnValue(performance.now());
    const reads = vi.spyOn(GPUBuffer.prototype, 'mapAsync');
    const counts: number[] = [];
    const outputs = ['means', 'energy'].map((type) => ({ type, schedule: { cycle: [1100] } }));
    const marks = hook({ cycle: [40, 1064, 1101] }, () => counts.push(reads.mock.calls.length));
    const run = await runWith(gpu, { stop: { cycle: 1102 }, outputs }, [marks]);
    const sizes = reads.mock.calls.map(([, , size]) => size as number);
    expect(counts[1] - counts[0]).toBeGreaterThan(0);
    expect(counts[1] - counts[0]).toBeLessThanOrEqual(1024 / 32);
    // The means and the energy were taken before the third mark.
    expect(rowsOf(run, 'energy.csv').map(({ cycle }) => cycle)).toEqual([1100]);
    expect(Math.max(...sizes.slice(counts[0], counts[2]))).toBeLessThan(256);
    expect(sizes.slice(counts[2])).toContain(FIELD_BYTES);
  });

  test('outputs, interpolated ones too, and the batches that they cut leave the bits as they are', async () => {
    const outputs = [
      { type: 'means', schedule: { cycle: { every: 7 } } },
      { type: 'energy', schedule: { time: [0.123], land: 'interpolate' } },
    ];
    for (const precision of [64, 32]) {
      const mesh = { ...quartic().mesh, precision };
      expect(bitsOf(await runWith(gpu, { mesh, outputs }))).toBe(bitsOf(await runWith(gpu, { mesh })));
    }
  });

  test('fields that are split among buffers keep their bits, and so do their means', async () => {
    const farReaching = expr.multiply(expr.field('phi'), expr.field('phi', [0, 1, 5]), expr.coordinate(2));
    const placed = expr.multiply(expr.field('chi', [1, 0, -1]), expr.coordinate(0), expr.coordinate(2));
    const measured: number[][] = [];
    const meter = hook({ cycle: [40] }, async ({ kernels }) => {
      const means = [farReaching, placed].map((formula) => kernels.compile({ precision: 64, means: [formula] }));
      measured.push([...(await means[0].measure()), ...(await means[1].measure())]);
    });
    const changes = {
      mesh: { size: [6, 5, 11], length: [12, 10, 8] },
      model: { stencil: 'fourth-order' },
      outputs: [{ type: 'energy', schedule: { cycle: [39] } }],
    };
    await runWith(CPU, changes, [meter]);
    const whole = await runWith(gpu, changes, [meter]);
    const split = await runWith({ ...gpu, bufferBytes: 8 * (2 * 6 * 5 * 8) }, changes, [meter]);
    expect(readFileSync(join(split.folder, 'run.log'), 'utf8')).toContain('in 6 buffers');
    expect(bitsOf(split)).toBe(bitsOf(whole));
    expect(rowsOf(split, 'energy.csv')).toEqual(rowsOf(whole, 'energy.csv'));
    for (const means of measured.slice(1)) expect(largestDifference(means, measured[0])).toBeLessThan(1e-12);
    await expect(runWith({ ...gpu, bufferBytes: 2000 }, changes)).rejects.toThrow(/mesh.size.*buffers hold/);
  });

  test('a CPU method in the same list sees the fields, and its writes reach the device', async () => {
    const friction = defineMethod({
      type: 'friction',
      inject: { kernels: Kernels },
      fields: () => ({ needs: [{ name: 'phi', ghosts: 1 }, 'chi_momentum'] }),
      create(_, { kernels }) {
        const pushed = expr.add(expr.multiply(0.9, expr.field('chi_momentum')), expr.multiply(0.01, expr.field('phi')));
        const kernel = kernels.compile({ assign: { chi_momentum: pushed } });
        return { advance: () => void kernel.run() };
      },
    });
    const changes = { methods: [{ type: 'friction' }], stop: { cycle: 10 } };
    const wanted = valuesOf(await runWith(CPU, changes, [friction]), 'chi');
    expect(largestDifference(valuesOf(await runWith(gpu, changes, [friction]), 'chi'), wanted)).toBeLessThan(1e-13);
    expect(largestDifference(valuesOf(await runWith(CPU, { stop: changes.stop }), 'chi'), wanted)).toBeGreaterThan(
      1e-3,
    );
  });

  test('redshifts are met exactly', async () => {
    const run = await runWith(gpu, {
      model: { expansion: { type: 'friedmann', redshift: 20 } },
      stop: { redshift: 8 },
      outputs: [{ type: 'background', schedule: { redshift: [15, 9] } }],
    });
    expect(
      largestDifference(
        rowsOf(run, 'background.csv').map(({ redshift }) => redshift),
        [15, 9],
      ),
    ).toBeLessThan(1e-7);
  });

  test('a blow-up is reported with the time at which the CPU reports it', async () => {
    const changes = { model: { expansion: 'none', potential: 'lambda * phi0^3.5 * sqrt(phi)' }, stop: { time: 9 } };
    const [expected, found] = [await runWith(CPU, changes).catch(String), await runWith(gpu, changes).catch(String)];
    expect(expected).toMatch(/field phi turned non-finite at time/);
    expect(found).toContain(expected);
  });

  test('a field too faint for the shared scale is warned of', async () => {
    const run = await runWith(gpu, { initial: [{ type: 'expression', add: { chi: '1e-30' } }], stop: { cycle: 1 } });
    expect(run.warnings.join()).toMatch(/field chi is below 1e-18 of the largest/);
  });

  test('fluctuations that 48 bits cannot hold are warned of', async () => {
    const warnings = async (size: number) => {
      const initial = [{ type: 'expression', add: { phi: `${size} * sin(pi * x / 6)` } }];
      return (await runWith(gpu, { initial, stop: { cycle: 1 } })).warnings.join();
    };
    expect(await warnings(1e-14)).toMatch(/fluctuations of phi are 7.1e-15 of its mean/);
    expect(await warnings(1e-10)).toBe('');
    expect(await warnings(0)).toBe('');
  });

  test('too little device memory is a clear error', async () => {
    const made = vi.spyOn(GPUDevice.prototype, 'createBuffer');
    const pushed = vi.spyOn(GPUDevice.prototype, 'pushErrorScope');
    const { popErrorScope } = GPUDevice.prototype;
    const scopes: string[] = [];
    // A software adapter's memory is the machine's, so the device's answer is played here.
    vi.spyOn(GPUDevice.prototype, 'popErrorScope').mockImplementation(function (this: unknown) {
      scopes.push(...pushed.mock.calls.splice(0).map(([filter]) => filter as string));
      const isFull = made.mock.calls.some(([{ size }]: any) => size === 2 * FIELD_BYTES);
      const answer = popErrorScope.call(this);
      return scopes.pop() === 'out-of-memory' && isFull ? answer.then(() => ({ message: 'Out of memory' })) : answer;
    });
    await expect(runWith(gpu)).rejects.toThrow(/has too little memory for the .* Use fewer sites/);
  });

  test('a compiler that cancels the rounding errors is refused', async () => {
    const { createShaderModule } = GPUDevice.prototype;
    vi.spyOn(GPUDevice.prototype, 'createShaderModule').mockImplementation(function (this: unknown, { code }: any) {
      return createShaderModule.call(this, { code: code.replace('opaque(sum - a.x)', 'b.x') });
    });
    await expect(runWith(gpu)).rejects.toThrow(/shader compiler of .* breaks the arithmetic on pairs/);
  });
});
