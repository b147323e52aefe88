import { listAdapters } from '@viola-sim/gpu';
import { expr } from 'viola-sim';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Device, ENTRY_POINT, whole } from '@viola-sim/gpu/device';
import { packWide, unpackWide, writePair } from '../packages/kernels/dist/emit/wgsl/numbers.js';
import { testArithmetic } from '@viola-sim/gpu/self-test';
import { exactValue } from './support/exact.js';
import { GPU_METHODS } from './support/gpu.js';

const COUNT = 256;
const spread = (point: (share: number) => number) =>
  Array.from({ length: COUNT }, (_, index) => point((index + 0.37) / COUNT));
const between = (low: number, high: number) => spread((share) => low + share * (high - low));
const decades = (low: number, high: number) => between(low, high).map((exponent) => 10 ** exponent);
const bothSigns = (values: number[]) => values.map((value, index) => (index % 2 ? -value : value));

const erf = (x: number) => exactValue(expr.call('erf', expr.field('a')), [x]);
const fromZeroToOne = [...decades(-12, -0.01).slice(0, 128), ...between(-1, 1).slice(128)];

/** `shifts` are the further arguments that singles and pairs take. Only wide numbers reach the `far` points. */
const FUNCTIONS = [
  { name: 'exp', exact: Math.exp, at: between(-40, 40), shifts: ', 0.0', far: between(-600, 600) },
  { name: 'log', exact: Math.log, at: decades(-20, 20), shifts: ', 0.0', far: decades(-250, 250) },
  { name: 'log', exact: Math.log, at: between(0.9, 1.1), shifts: ', 0.0' },
  { name: 'sqrt', exact: Math.sqrt, at: [0, ...decades(-20, 20).slice(1)], far: decades(-250, 250) },
  { name: 'sin', exact: Math.sin, at: bothSigns(decades(-12, 9)), far: decades(-250, -5) },
  { name: 'cos', exact: Math.cos, at: between(-30, 30) },
  { name: 'tan', exact: Math.tan, at: between(-4, 4) },
  { name: 'atan', exact: Math.atan, at: bothSigns(decades(-12, 12)), far: decades(-250, 250) },
  { name: 'tanh', exact: Math.tanh, at: bothSigns(decades(-12, 8)), far: decades(-250, 250) },
  { name: 'sinh', isWideOnly: true, exact: Math.sinh, at: bothSigns(decades(-12, 1.6)), far: between(-600, 600) },
  { name: 'cosh', isWideOnly: true, exact: Math.cosh, at: between(-40, 40), far: between(-600, 600) },
  { name: 'sech2', exact: (x: number) => Math.cosh(x) ** -2, at: between(-20, 20), far: between(-300, 300) },
  { name: 'abs', exact: Math.abs, at: between(-1, 1) },
  { name: 'sign', exact: Math.sign, at: [0, ...between(-1, 1).slice(1)] },
];

const COMPOSITE_FUNCTIONS = [
  { name: 'asin', exact: Math.asin, at: bothSigns(fromZeroToOne) },
  { name: 'acos', exact: Math.acos, at: bothSigns(fromZeroToOne) },
  { name: 'atanh', exact: Math.atanh, at: bothSigns(fromZeroToOne), far: decades(-250, -5) },
  { name: 'asinh', exact: Math.asinh, at: bothSigns(decades(-12, 25)), far: decades(-250, 250) },
  { name: 'acosh', exact: Math.acosh, at: decades(-5, 25).map((x) => 1 + x) },
  { name: 'log1p', exact: Math.log1p, at: [...bothSigns(fromZeroToOne).slice(0, -1), 1e20], far: decades(-250, 250) },
  { name: 'expm1', exact: Math.expm1, at: bothSigns(decades(-12, 1.6)), far: between(-600, 600) },
  { name: 'sech', exact: (x: number) => 1 / Math.cosh(x), at: between(-40, 40) },
  { name: 'logistic', exact: (x: number) => 1 / (1 + Math.exp(-x)), at: between(-40, 40) },
  { name: 'erf', exact: erf, at: bothSigns(decades(-2, 1)) },
  { name: 'floor', exact: Math.floor, at: bothSigns(decades(-12, 12)), far: bothSigns(decades(-250, 250)) },
];

const KINDS = {
  single: { rounding: 2 ** -24, load: 'wide_toPair(x, 0.0).x', store: 'wide_of(vec2f(y, 0.0), 0.0)' },
  pair: { rounding: 2 ** -48, load: 'wide_toPair(x, 0.0)', store: 'wide_of(y, 0.0)' },
  wide: { rounding: 2 ** -48, load: 'x', store: 'y' },
};
type Kind = keyof typeof KINDS;

describe.each(GPU_METHODS)('on $adapter', ({ adapter }) => {
  let device: Device;
  beforeAll(async () => {
    const all = await listAdapters();
    device = await Device.open(all.find(({ name }) => name.toLowerCase().includes(adapter.toLowerCase()))!);
    await testArithmetic(device);
  });
  afterAll(() => device.destroy());

  /** The formula of `x` at each point, as the raw wide numbers. */
  async function evaluate(kind: Kind, formula: string, points: number[]) {
    const values = device.allocate(16 * COUNT);
    device.write(values, 0, packWide(points));
    const shader = `@group(0) @binding(0) var<uniform> zero: u32;
@group(0) @binding(1) var<storage, read_write> values: array<vec4f>;
@compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
  noBits = zero;
  let x = values[id.x].xyz;
  { let x = ${KINDS[kind].load}; let y = ${formula}; values[id.x] = vec4f(${KINDS[kind].store}, 0.0); }
}`;
    device.dispatch(device.prepare(shader, [device.constants(0), values], COUNT));
    return device.read(whole(values));
  }

  /** In units of rounding, of the result and of the argument as the function magnifies it. */
  async function largestError(kind: Kind, formula: string, exact: (x: number) => number, given: number[]) {
    const points = kind === 'single' ? given.map(Math.fround) : [...unpackWide(packWide(given))];
    const results = unpackWide(await evaluate(kind, formula, points));
    const errors = points.map((x, index) => {
      const magnified = Math.abs(exact(x * (1 + 2 ** -40)) - exact(x)) * 2 ** 40;
      const scale = Math.abs(exact(x)) + (kind === 'single' ? 0 : magnified);
      return results[index] === exact(x) ? 0 : Math.abs(results[index] - exact(x)) / (scale + magnified * 2 ** -24);
    });
    return Math.max(...errors) / KINDS[kind].rounding;
  }

  describe.each(Object.keys(KINDS) as Kind[])('in %s numbers', (kind) => {
    test('the elementary functions are right to a few roundings', async () => {
      for (const { name, exact, at, shifts = '', far, isWideOnly } of FUNCTIONS) {
        if (isWideOnly && kind !== 'wide') continue;
        const formula = `${kind}_${name}(x${kind === 'wide' ? '' : shifts})`;
        for (const points of kind === 'wide' && far ? [at, far] : [at])
          expect.soft(await largestError(kind, formula, exact, points), name).toBeLessThan(16);
      }
    });

    test.skipIf(adapter !== GPU_METHODS[0].adapter)('and so are those that are built from them', async () => {
      for (const { name, exact, at, far } of COMPOSITE_FUNCTIONS)
        for (const points of kind === 'wide' && far ? [at, far] : [at])
          expect.soft(await largestError(kind, `${kind}_${name}(x)`, exact, points), name).toBeLessThan(16);
      const angle = `${kind}_atan2(${kind}_sin(x), ${kind}_cos(x))`;
      expect(await largestError(kind, angle, (x) => x, between(-3.1, 3.1))).toBeLessThan(16);
    });

    test('a choice passes over a NaN in the value that it leaves, but not in its condition', async () => {
      const [zero, root] = [`${kind}_subtract(x, x)`, `${kind}_sqrt(x)`];
      const points = between(-1, 1);
      const results = async (condition: string) =>
        Array.from(unpackWide(await evaluate(kind, `${kind}_when(${condition}, ${root})`, points)), Math.sign);
      expect(await results(`${kind}_atLeast(x, ${zero})`)).toEqual(points.map((x) => Number(x > 0)));
      expect(await results(`${kind}_below(${root}, ${zero})`)).toEqual(points.map((x) => (x > 0 ? 0 : NaN)));
    });

    test('powers take negative and zero bases as the CPU does', async () => {
      const power = (y: number) =>
        kind === 'wide'
          ? `wide_power(x, wide_of(vec2f(${y}, 0.0), 0.0))`
          : `${kind}_power(x, 0.0, ${kind}_of(${y}), 0.0)`;
      expect(await largestError(kind, power(0.75), (x) => x ** 0.75, [0, ...decades(-2, 2).slice(1)])).toBeLessThan(16);
      expect(await largestError(kind, power(67), (x) => x ** 67, bothSigns(between(0.7, 1.4)))).toBeLessThan(16);
      expect([...unpackWide(await evaluate(kind, power(0.75), between(-2, -1)))].every(Number.isNaN)).toBe(true);
    });
  });

  test('more threads than one dimension of a dispatch holds each run once', async () => {
    const threads = 64 * 0xffff + 100;
    const visits = device.allocate(4 * threads);
    const shader = `@group(0) @binding(0) var<storage, read_write> visits: array<f32>;
${ENTRY_POINT} if (thread < ${threads}u) { visits[thread] += 1.0; } }`;
    device.dispatch(device.prepare(shader, [visits], threads));
    expect((await device.read(whole(visits))).findIndex((count) => count !== 1)).toBe(-1);
  });

  test('a stored pair survives the journey through a 64-bit float', async () => {
    // The low parts lie far below the high ones, so most of these pairs span more than 53 bits before they are stored.
    const formula = 'pair_stored(pair_add(vec2f(1.0, 0.0), x))';
    const points = bothSigns(decades(-20, -6));
    const stored = await evaluate('pair', formula, points);
    points.forEach((x, index) => {
      const [high, low, exponent] = stored.subarray(4 * index);
      const again = new Float32Array(2);
      writePair(again, 0, high + low);
      expect([...again]).toEqual([high, low + 0]);
      expect(Math.abs((high + low) * 2 ** exponent - 1 - x)).toBeLessThan(2 ** -47);
    });
  });
});
