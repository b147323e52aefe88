import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  Clock,
  defineInitial,
  defineMethod,
  defineOutput,
  defineSection,
  defineService,
  defineStencil,
  expr,
  Fields,
  filePath,
  Kernels,
  Log,
  Reduction,
  testRun,
  token,
  z,
} from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { folderWith, readTable, ROOT, scratchFolder, start, succeed, viola } from './support/command.js';
import { bitsOf, quartic, ROUGH, valuesOf } from './support/models.js';

const base = { mesh: { size: [4, 3], length: 1 }, methods: ['heat'], stop: { cycle: 2 } };

/** Runs `use` inside a method that declares `field`, in each cycle. */
function inMethod(field, use, config = {}) {
  const probe = defineMethod({
    type: 'probe',
    inject: { fields: Fields },
    fields: () => ({ provides: [field] }),
    create: (_, { fields }) => ({ timeStep: () => 1, advance: () => use(fields) }),
  });
  return testRun({ ...base, methods: ['probe'], ...config }, { plugins: [probe] });
}

describe('views', () => {
  test('share memory, and show ghost zones that were refreshed before the method', async () => {
    const seen: unknown[] = [];
    const use = (fields) => {
      const [inner, whole] = [fields.view('u'), fields.view('u', { ghosts: 'include' })];
      seen.push(
        [inner.mx, inner.my, inner.mz, whole.mx, whole.my, whole.mz, whole.gx, whole.gz],
        [whole.get(0, 0, 0), whole.get(0, 2, 1), whole.get(0, 2, 6)],
      );
      inner.set(0, 0, 0, -1);
      seen.push(whole.get(0, 2, 2));
    };
    await inMethod({ name: 'u', ghosts: 2 }, use, {
      mesh: { size: [4, 3], length: [4, 3] },
      initial: [{ type: 'expression', set: { u: 'x - 0.5 + 10 * (y - 0.5)' } }],
      stop: { cycle: 1 },
    });
    expect(seen).toEqual([[4, 3, 1, 8, 7, 1, 2, 0], [12, 3, 0], -1]);
  });

  test('history holds the values at the start of earlier cycles', async () => {
    const seen: unknown[] = [];
    const use = (fields) => {
      fields.view('u').data[0] += 1;
      seen.push([0, 1, 2].map((history) => fields.view('u', { history }).get(0, 0, 0)));
    };
    await inMethod({ name: 'u', history: 2 }, use, { stop: { cycle: 3 } });
    expect(seen).toEqual([
      [1, 0, 0],
      [2, 1, 0],
      [3, 2, 1],
    ]);
  });

  test.for<[(fields) => unknown, RegExp]>([
    [(fields) => fields.view('v'), /method "probe" failed in its "advance" hook: There is no field "v"/],
    [(fields) => fields.view('u', { precision: 32 }), /has 64 bits, but a 32-bit view/],
    [(fields) => fields.view('u', { ghosts: 'include' }), /has no ghost zones/],
    [(fields) => fields.view('u', { history: 1 }), /keeps 0 cycles of history/],
    [(fields) => fields.view('u', { ghosts: 'permit' }).get(0, 0, 4), /\(0, 0, 4\) is no site/],
    [(fields) => fields.readonlyView('u').set(0, 0, 0, 1), /read-only/],
  ])('misuse is an error that says so, in case %#', async ([use, message]) => {
    await expect(inMethod('u', use)).rejects.toThrow(message);
  });

  test('an output cannot write', async () => {
    const vandal = defineOutput({
      type: 'vandal',
      inject: { fields: Fields },
      create: (_, { fields }) => ({ write: () => fields.view('temperature').set(0, 0, 0, 1) }),
    });
    await expect(testRun({ ...base, outputs: ['vandal'] }, { plugins: [vandal] })).rejects.toThrow(
      /output "vandal" failed in its "write" hook: .*read-only/,
    );
  });
});

describe("an author's slips are named", () => {
  const hooks = { timeStep: () => 1, advance() {} };
  const withKernel = (program) => ({
    inject: { kernels: Kernels },
    create: (_, { kernels }) => ({ ...hooks, advance: () => kernels.compile(program()).run() }),
  });
  test.for<[object, RegExp]>([
    [{ option: {} }, /unknown key "option"\. Did you mean "options"/],
    [{ fields: () => ({ provide: ['u'] }) }, /Did you mean "provides"/],
    [{ fields: () => ({ provides: [{ name: 'u', ghost: 1 }] }) }, /Did you mean "ghosts"/],
    [{ create: () => ({ ...hooks, timestep: () => 1 }) }, /"timestep", which is no hook.*Did you mean "timeStep"/],
    [{ create: () => ({ ...hooks, timeStep: 0.1 }) }, /must have a function as its "timeStep"/],
    [{ create: () => ({ ...hooks, save: () => new Map(), restore() {} }) }, /state of method slip holds a Map/],
    [withKernel(() => ({ assigns: {} })), /Did you mean "assign"/],
    [withKernel(() => ({ assign: { u: expr.add('u' as any, 1) } })), /read text with formulas\.parse/],
    [withKernel(() => ({ assign: { u: 'u + h' } })), /"h" is not defined/],
    [withKernel(() => ({ assign: { u: expr.field('u', [1] as any) } })), /three whole numbers/],
    [
      withKernel(() => ({ assign: { u: expr.divide(1, expr.field('u')) } })),
      /field u turned non-finite between time 0 and 1/,
    ],
  ])('in case %#', async ([slip, message]) => {
    const method = defineMethod({ type: 'slip', fields: () => ({ provides: ['u'] }), create: () => hooks, ...slip });
    await expect(testRun({ ...base, methods: ['slip'], stop: { cycle: 1 } }, { plugins: [method] })).rejects.toThrow(
      message,
    );
  });
});

test("a path that no config states leaves the run's stored config as it was", async () => {
  const noted = defineOutput({
    type: 'noted',
    options: z.object({ file: filePath() }),
    implicit: { file: 'notes.txt' },
    create: () => ({ write() {} }),
  });
  const { folder } = await testRun({ ...base, backend: 'js', outputs: ['means'] }, { plugins: [noted] });
  expect(JSON.parse(readFileSync(join(folder, 'run.json'), 'utf8')).source.outputs).toEqual(['means']);
});

test('state that JSON has no form for survives a restart', async () => {
  const cwd = folderWith({ ...base, plugins: ['./keeper.js'], timers: ['keeper'] });
  const hooks =
    '{ save: () => ({ least: Infinity, list: [NaN, -0], sums: Float32Array.of(0.1, -Infinity) }), restore: (saved) => console.log(saved) }';
  writeFileSync(join(cwd, 'keeper.js'), `export default { kind: 'timer', type: 'keeper', create: () => (${hooks}) };`);
  await succeed(viola(['run', 'config.yaml'], { cwd }));
  const { stdout } = await succeed(
    viola(['resume', 'runs/config', '--set', 'stop.cycle=3'], { cwd, env: { FORCE_COLOR: '0' } }),
  );
  expect(stdout.replace(/\s+/g, ' ')).toBe(
    '{ least: Infinity, list: [ NaN, -0 ], sums: Float32Array(2) [ 0.10000000149011612, -Infinity ] } ',
  );
});

describe('a package can add', () => {
  test('a section, a service and a clock variable', async () => {
    const Speed = token<{ speed: number }>('Speed');
    const section = defineSection({
      type: 'journey',
      options: z.object({ speed: z.number() }),
      token: Speed,
      inject: { clock: Clock },
      create({ speed }, { clock }) {
        clock.define({ name: 'distance', direction: 1, value: () => speed * clock.time ** 2 });
        return {};
      },
    });
    const run = await testRun({ ...base, journey: { speed: '2 * 2' }, stop: { distance: 1 } }, { plugins: [section] });
    expect(run.time).toBeCloseTo(0.5, 11);
    const needy = defineInitial({ type: 'needy', inject: { speed: Speed }, create: () => ({ apply() {} }) });
    await expect(testRun({ ...base, initial: ['needy'] }, { plugins: [section, needy] })).rejects.toThrow(
      /initial\.0: This plugin needs a "journey" section/,
    );
  });

  test('a service in place of a built-in one, which it may wrap', async () => {
    let calls = 0;
    const counting = {
      token: Reduction,
      inject: { inner: Reduction },
      create: ({ inner }) => ({ ...inner, sumPlanes: (...args) => (calls++, inner.sumPlanes(...args)) }),
    };
    await testRun({ ...base, outputs: ['means'] }, { plugins: [defineService({ ...counting, rebind: true })] });
    expect(calls).toBe(4);
    await expect(
      testRun(base, { plugins: [defineService({ token: Log, create: () => ({}) as Log })] }),
    ).rejects.toThrow(/service Log, which exists/);
  });

  test('a stencil', async () => {
    const plugins = [
      defineStencil({ name: 'mine', axis: [4 / 3, -1 / 12] }),
      defineStencil({ name: 'wrong', axis: [1, 1] }),
    ];
    const using = (stencil) => testRun(quartic({ model: { stencil }, initial: ROUGH }), { plugins });
    expect(bitsOf(await using('mine'))).toBe(bitsOf(await using('fourth-order')));
    await expect(using('wrong')).rejects.toThrow(/model\.stencil: .*give ∇²x² = 10, not 2/);
  });

  test('a method that could take many cycles at a time, but wants a word after each', async () => {
    const cycles: number[] = [];
    const eager = defineMethod({
      type: 'eager',
      inject: { clock: Clock },
      create: (_, { clock }) => ({
        timeStep: () => 1,
        advance() {},
        advanceMany: (_dt, most) => most,
        afterCycle: () => void cycles.push(clock.cycle),
      }),
    });
    await testRun({ ...base, methods: ['eager'], stop: { cycle: 5 } }, { plugins: [eager] });
    expect(cycles).toEqual([1, 2, 3, 4, 5]);
  });

  test('a method whose shorter step rules the cycle', async () => {
    const run = await inMethod('u', (fields) => void (fields.view('u').data[0] += 1), {
      methods: ['probe', 'heat'],
      stop: { time: 0.1 },
    });
    expect([run.cycle, valuesOf(run, 'u')[0]]).toEqual([10, 10]);
  });
});

describe('loading', () => {
  const PLUGIN = (type, body = '') =>
    `import { defineOutput } from 'viola-sim';\nexport default defineOutput({ type: '${type}', create: () => ({ write() { ${body} } }) });\n`;

  async function runWith(files: Record<string, string>, plugins: string[]) {
    const cwd = folderWith({ ...base, plugins, outputs: ['mine'] });
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(join(cwd, name, '..'), { recursive: true });
      writeFileSync(join(cwd, name), text);
    }
    return viola(['run', join(cwd, 'config.yaml')], { cwd: scratchFolder() });
  }

  test.concurrent.for<[string, Record<string, string>]>([
    ['./my plugin.js', { 'my plugin.js': PLUGIN('mine', 'console.log(7)') }],
    ['plugin.mjs', { 'plugin.mjs': PLUGIN('mine', 'console.log(7)') }],
    ['./plugin.ts', { 'plugin.ts': PLUGIN('mine', 'console.log(7 as number)') }],
    [
      'theirs',
      {
        'node_modules/theirs/package.json': '{ "type": "module", "exports": { "import": "./main.js" } }',
        'node_modules/theirs/main.js': PLUGIN('mine', 'console.log(7)'),
      },
    ],
  ])("finds %s from the config's folder", async ([name, files]) => {
    expect(await runWith(files, [name])).toMatchObject({ status: 0, stdout: '7\n7\n' });
  });

  test.concurrent.for<[string, string, number, RegExp]>([
    ['absent', '', 2, /config\.yaml:\d+:\d+: plugins\.0: Cannot load the plugin package absent: no such package/],
    ['./p.js', 'export default {', 2, /Cannot load the plugin package .*p\.js: /],
    ['./p.js', 'throw new Error("boom")', 2, /Cannot load the plugin package .*p\.js: boom/],
    ['./p.js', 'export default { type: "mine" }', 2, /Cannot use .*p\.js: its default export must be/],
    ['./p.js', PLUGIN('means'), 2, /output "means" of .*p\.js has the same name as that of Viola/],
    [
      './p.js',
      PLUGIN('mine', 'throw new Error("boom")'),
      1,
      /The output "mine" failed in its "write" hook: boom \(p\.js:\d\)/,
    ],
  ])('names a plugin at fault, in case %#', async ([name, text, status, message]) => {
    const result = await runWith({ 'p.js': text }, [name]);
    expect([result.status, result.stderr]).toEqual([status, expect.stringMatching(message)]);
    expect(result.stderr).not.toMatch(/\n\s+at /);
  });
});

test('the example package shrinks its droplet at the known rate, and keeps its state across a restart', async () => {
  const cwd = scratchFolder();
  cpSync(join(ROOT, 'examples/allen-cahn'), cwd, { recursive: true });
  const small = ['--set', 'mesh={ size: [96, 96], length: 32 }', '--set', 'initial.0.radius=11'];
  await succeed(viola(['run', 'config.yaml', '--out', 'whole', ...small, '--set', 'stop.time=20'], { cwd }));
  await succeed(viola(['run', 'config.yaml', '--out', 'broken', ...small, '--set', 'stop={ cycle: 1000 }'], { cwd }));
  await succeed(viola(['resume', 'broken', '--set', 'stop={ time: 20 }'], { cwd }));
  expect(readTable(cwd, 'whole/droplet-size.csv')[2].rate / (-2 * Math.PI)).toBeCloseTo(1, 1);
  expect(readTable(cwd, 'broken/droplet-size.csv')).toEqual(readTable(cwd, 'whole/droplet-size.csv'));
  expect(JSON.parse(readFileSync(join(cwd, 'broken/slowest-cycle.json'), 'utf8')).seconds).toBeGreaterThan(0);
});

test("the tutorial's files and commands work as they stand", async () => {
  const tutorial = readFileSync(join(ROOT, 'docs/plugins.md'), 'utf8');
  const parent = scratchFolder();
  await succeed(viola(['init', 'drift'], { cwd: parent }));
  const cwd = join(parent, 'drift');
  const files = [...tutorial.matchAll(/```\w+\n(?:\/\/|#) ([\w.]+\.(?:js|yaml))\n([^]*?)```/g)];
  expect(files.length).toBeGreaterThanOrEqual(5);
  for (const [, name, text] of files) writeFileSync(join(cwd, name), text);
  expect((await succeed(start('npm', ['test'], { cwd }).done)).stdout).toMatch(/pass 1/);
  await succeed(viola(['run', 'config.yaml'], { cwd }));
  await succeed(viola(['resume', 'runs/config', '--set', 'stop.time=2'], { cwd }));
  expect(readTable(cwd, 'runs/config/peak.csv').at(-1)).toMatchObject({ time: 2 });
});
