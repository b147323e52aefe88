import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfigFile, toPlain } from '@viola-sim/core/host';
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { ROOT } from './support/command.js';
import { GPU_METHODS } from './support/gpu.js';
import { rowsOf } from './support/models.js';

const SIDE = 8;
/** On so small a lattice, compiling would take longer than the run. */
const JS = { type: 'symplectic', backend: 'js' };

/** Each config on a corner of its lattice: the spacing stays, and with it the stability of its step. */
const CONFIGS = readdirSync(join(ROOT, 'config')).map((name) => {
  const path = join(ROOT, 'config', name);
  const { text = '', root } = loadConfigFile(path);
  const { mesh, model, methods, initial } = toPlain(root) as Record<string, any>;
  const shrink = [
    `mesh.size=[${mesh.size.map(() => SIDE).join()}]`,
    `mesh.length=(${mesh.length}) * ${SIDE / mesh.size[0]}`,
    // The corner's longest wave may be shorter than the cutoff allows.
    ...(initial?.[0].cutoff ? ['initial.0.cutoff=null'] : []),
  ];
  return {
    name,
    path,
    text,
    model,
    isRefined: mesh.refinement !== undefined,
    precision: mesh.precision,
    method: methods[0],
    shrink,
  };
});

/** The GPU's part in these is tested on smaller models, since their shaders are long. */
const EXTENDED = /higgs|electroweak|axion-inflation|two-field|network|strings/;
const UNIFORM = CONFIGS.filter(({ model, isRefined }) => model && !isRefined);

function stretch(
  { path, shrink, method }: (typeof CONFIGS)[number],
  plugin: object,
  cycles: number,
  set: string[] = [],
) {
  const step = JSON.stringify({ ...plugin, order: method.order, dt: method.dt });
  const stepping = method.type === 'runge-kutta' ? ['backend=js'] : [`methods=[${step}]`];
  const energy = `outputs+={type: energy, file: watched.csv, schedule: {cycle: {every: ${cycles / 4}}}}`;
  return testRun(path, {
    threads: 1,
    set: [...shrink, ...stepping, `stop={cycle: ${cycles}}`, energy, ...set],
  });
}

test.each(CONFIGS)('$name says what to look for, and how long it takes', ({ text }) => {
  const header = /^(#.*\n)+/.exec(text)?.[0];
  expect(header).toContain('Look for');
  expect(header).toContain('takes');
});

describe('on the CPU', () => {
  test.each(UNIFORM)('$name keeps its residual small', async (config) => {
    // A corner of a network has no defects, and swings as a whole, which needs a shorter step.
    const run = await stretch(config, JS, 400, config.model.defects ? ['methods.0.dt=0.1'] : []);
    const rows = rowsOf(run, 'watched.csv');
    expect(rows).toHaveLength(5);
    expect(run.warnings.filter((warning) => !warning.includes('ω² ≤ 0'))).toEqual([]);
    expect(rows.every(({ total }) => total > 0 && total < Infinity)).toBe(true);
    // A prescribed background has no residual.
    const residuals = config.model.expansion?.type === 'power-law' ? [] : rows.map(({ residual }) => residual);
    // Frequencies are of order one in program units, so order 2 errs by about dt².
    const bound = (config.method.order ?? 2) === 2 ? config.method.dt ** 2 : 1e-5;
    for (const residual of residuals) expect(Math.abs(residual)).toBeLessThan(bound);
  });

  test.each(CONFIGS.filter(({ isRefined }) => isRefined))(
    '$name refines a part of its box, and keeps its energy',
    async ({ path }) => {
      const run = await testRun(path, {
        set: ['stop={cycle: 4}', 'outputs=[energy, hierarchy, {type: checkpoint, schedule: {}, atEnd: false}]'],
      });
      expect(run.warnings).toEqual([]);
      expect(Math.abs(rowsOf(run, 'energy.csv').at(-1)!.residual)).toBeLessThan(5e-3);
      expect(rowsOf(run, 'hierarchy.csv').find(({ level }) => level === 1)!.volume).toSatisfy(
        (share) => share > 0 && share < 0.1,
      );
    },
  );

  test("the Q-ball's charge is conserved", async () => {
    const config = CONFIGS.find(({ name }) => name === 'q-ball.yaml')!;
    const rough = 'initial+={type: expression, add: {phi: 0.3 * sin(pi * x), chi_momentum: 2 * cos(pi * (y + z))}}';
    const charge = 'outputs+={type: means, file: q.csv, fields: [charge]}';
    const [first, last] = rowsOf(await stretch(config, JS, 400, [rough, charge]), 'q.csv');
    // Q = a³·φ·χ̇ = 0.1³·100² in program units, and the vacuum adds its 1e-8.
    expect(first.charge_mean).toBeCloseTo(10, 6);
    expect(last.charge_mean).toBeCloseTo(first.charge_mean, 11);
    expect(Math.abs(last.charge_variance / first.charge_variance - 1)).toBeGreaterThan(0.1);
  });
});

describe.each(GPU_METHODS.slice(0, 1))('on the GPU ($adapter)', (gpu) => {
  test.each(UNIFORM.filter(({ name }) => !EXTENDED.test(name)))('$name follows the CPU', async (config) => {
    const { waves } = config.model;
    const set = [`outputs=[means, {type: energy, file: watched.csv}${waves ? ', gravitational-waves' : ''}]`];
    const [device, host] = [await stretch(config, gpu, 16, set), await stretch(config, JS, 16, set)];
    const lastOf = (table: string) => [device, host].map((run) => rowsOf(run, table).at(-1)!);
    const [energy, wanted] = lastOf('watched.csv');
    // A config in 32 bits is compared as such. The others run in pairs of floats, with 48 bits.
    const rounding = config.precision === 32 ? 2 ** -24 : 2 ** -48;
    expect(Math.abs(energy.total / wanted.total - 1)).toBeLessThan(1e3 * rounding);
    expect(Math.abs((energy.residual ?? 0) - (wanted.residual ?? 0))).toBeLessThan(1e3 * rounding);
    const [means, reference] = lastOf('means.csv');
    for (const name of Object.keys(config.model.fields)) {
      const [deviation, expected] = [means, reference].map((row) => Math.sqrt(row[`${name}_variance`]));
      const size = Math.abs(reference[`${name}_mean`]) + expected;
      expect(deviation).toBeGreaterThan(0);
      expect(Math.abs(deviation - expected)).toBeLessThan(1e-6 * expected + 30 * rounding * size);
    }
    // Affleck-Dine's waves hold 1e-60 of the energy or less, and their source is near rounding: this is about range.
    const [ours, theirs] = [device, host].map((run) =>
      waves ? rowsOf(run, 'gravitational-waves.csv').reduce((total, { fraction }) => total + fraction, 0) : 1,
    );
    expect(Math.abs(Math.log(ours / theirs))).toBeLessThan(0.5);
  });
});
