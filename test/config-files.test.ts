import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { warningsIn } from '@viola-sim/core/config/near-misses';
import { applyOverrides, loadConfigFile, resolveConfig } from '@viola-sim/core/host';
import { checkRestartConfig } from '@viola-sim/core/run/restart';
import * as fc from 'fast-check';
import { InputError, testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { builtInRegistry } from '../packages/cli/dist/builtins.js';
import { scratchFolder, succeed, viola } from './support/command.js';
import { bitsOf } from './support/models.js';

const CLEAN = `parameters:
  lambda: 1.0e-14
  phi0: 0.5
mesh: { size: [8, 6], length: 4, precision: 64 }
model:
  units: { field: phi0, frequency: sqrt(lambda) * phi0 }
  fields:
    phi: { value: phi0, velocity: -1.0e-8 }
  potential: lambda / 4 * phi^4
initial:
  - { type: vacuum, seed: 2 }
methods:
  - { type: symplectic, dt: 0.05, backend: js }
stop: { time: 0.5 }
outputs:
  - { type: means, schedule: { time: { every: 0.25 } } }
  - { type: energy, schedule: { time: { every: 0.25 } } }
`;

const folder = join(scratchFolder(), 'my runs');
mkdirSync(folder);

function write(content: string | Uint8Array, name = 'my config.yaml') {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const resolve = (content, ...set: string[]) =>
  resolveConfig(applyOverrides(loadConfigFile(write(content)), set), builtInRegistry()).plain as any;

describe('configs as people type them give the same run', () => {
  const utf16 = Buffer.from(`\uFEFF${CLEAN}`, 'utf16le');
  test.for(
    Object.entries({
      'a byte-order mark': `\uFEFF${CLEAN}`,
      'UTF-16 LE': utf16,
      'UTF-16 BE': Buffer.from(utf16).swap16(),
      'UTF-16 with no mark': utf16.subarray(2),
      CRLF: CLEAN.replaceAll('\n', '\r\n'),
      'a Latin-1 comment': Buffer.from(`# résumé\n${CLEAN}`, 'latin1'),
      'no-break spaces': CLEAN.replaceAll('  ', '\u00A0\u00A0'),
      '1e-14': CLEAN.replace('1.0e-14', '1e-14'),
      '1.e-14': CLEAN.replace('1.0e-14', '1.E-14'),
      "Fortran's exponent": CLEAN.replace('1.0e-14', '1.d-14').replace('-1.0e-8', '-1D-8').replace('0.05', '.5d-1'),
      '.5': CLEAN.replaceAll('0.5', '.5'),
      'quoted numbers': CLEAN.replace(/(?<=[ [])-?\d[\d.e-]*(?=[,\]\n]| })/g, '"$&"'),
      'a Unicode minus': CLEAN.replace('-1.0e-8', '−1.0e−8').replace('1.0e-14', '1e−14'),
      'anchors and merge keys': CLEAN.replace('{ type: means,', '&often { type: means,').replace(
        /\{ type: energy.*/,
        '{ <<: *often, type: energy }',
      ),
      'expressions for whole numbers': CLEAN.replace('[8, 6]', '[2^3, 3 / phi0]'),
    }),
  )('%s', ([, content]) => {
    expect(content).not.toBe(CLEAN);
    expect(resolve(content)).toEqual(resolve(CLEAN));
  });

  test('Greek names', async () => {
    const greek = await testRun(write(CLEAN.replaceAll('phi0', 'φ₀').replaceAll('phi', 'φ').replaceAll('lambda', 'λ')));
    expect(bitsOf(greek, ['φ', 'φ_momentum'])).toBe(bitsOf(await testRun(write(CLEAN)), ['phi', 'phi_momentum']));
    expect(Object.keys(greek.table('means.csv')[0])).toContain('φ_variance');
  });
});

describe('faults are named with their place and cause', () => {
  test.for<[string, string, RegExp]>([
    ['  phi0', '\tphi0', /yaml:3:1: .*tab/],
    ['  phi0: 0.5', '  phi0: 0.5\n  phi0: 1', /yaml:4:3: Duplicate key "phi0".*yaml:3:3/],
    ['phi0: 0.5', 'phi0: 0,5', /yaml:3:3: parameters\.phi0: .*comma/],
    ['dt: 0.05', 'dt: 0,05', /yaml:13:\d+: .*decimal comma/],
    ['time: 0.5', 'time: 1,5', /yaml:14:\d+: .*decimal comma/],
    ['mesh:', 'Mesh:', /^[^\n]*yaml:4:1: .*Did you mean "mesh"\? Letter case matters\.$/],
    ['symplectic', 'Symplectic', /yaml:13:5: .*Did you mean "symplectic"/],
    ['backend: js', 'backend: JS', /Did you mean "js"/],
    ['dt: 0.05', 'dT: 0.05', /^[^\n]*Did you mean "dt"[^\n]*$/],
    ['dt: 0.05', 'dt:0.05', /space after the colon/],
    ['dt: 0.05', 'dt: -1', /methods\.0\.dt: Expected more than 0, but found -1/],
    ['dt: 0.05', 'dt: .nan', /methods\.0\.dt: Expected a number, but found NaN/],
    ['precision: 64', 'precision: 16', /mesh\.precision: Expected 32 or 64, but found 16/],
    ['[8, 6]', '8', /mesh\.size: Expected a list/],
    ['[8, 6]', '[8.5]', /mesh\.size\.0: Expected a whole number/],
    ['type: means, schedule', 'type: means, shedule', /Did you mean "schedule"/],
    ['type: vacuum', 'type: means', /"means" is a plugin of kind output/],
    ['{ every: 0.25 }', '{ every: 0.25, count: 3 }', /exactly one of every, factor and count/],
    ['phi0: 0.5', 'phi0: 2 * a\n  a: b\n  b: phi0', /circular: phi0 → a → b → phi0/],
    ['stop: { time: 0.5 }\n', '', /stop: This key is required/],
    ['  potential', '  expansion: { type: freidmann }\n  potential', /Did you mean "friedmann"/],
    ['  potential', '  expansion: { type: none, radiation: 1 }\n  potential', /Unknown key "radiation"/],
    ['parameters:', '```yaml\nparameters:', /yaml:1:1: .*fence of Markdown/],
    ['  potential', '  time: conformal.\n  potential', /Did you mean "conformal"/],
    ['stop:', '---\nstop:', /second YAML document/],
  ])('%j as %j', ([from, to, message]) => expect(() => resolve(CLEAN.replace(from, to))).toThrow(message));

  test('all at once', () => {
    const broken = CLEAN.replace('1.0e-14', '1e-14 *')
      .replace('length', 'lenght')
      .replace('seed: 2', 'seed: -2')
      .replace('energy', 'enrgy');
    expect(() => resolve(broken)).toThrow(/:2:3: .*\n.*:4:\d+: .*\n.*:11:\d+: .*\n.*:17:5: [^\n]*$/);
  });

  test('a legacy code page outside comments', () => {
    expect(() => resolve(Buffer.from(CLEAN.replaceAll('phi0', 'µ'), 'latin1'))).toThrow(
      /yaml:3: .*Save the file as UTF-8/,
    );
  });
});

describe('limits', () => {
  const laughs = Array.from(
    { length: 30 },
    (_, level) => `x-${level + 1}: &a${level + 1} [${`*a${level},`.repeat(9)}]\n`,
  ).join('');
  test.for<[string, string, RegExp]>([
    ['size', `#${' '.repeat(2e6)}`, /larger than the limit of 2 MB/],
    ['aliases', `x-0: &a0 1\n${laughs}`, /more than 200000 values/],
    ['an alias inside its anchor', 'a: &a [*a]', /no complete anchor/],
    ['nesting', `a: ${'['.repeat(100)}${']'.repeat(100)}`, /nested more than 64/],
    ['very deep nesting', `a: ${'['.repeat(50_000)}${']'.repeat(50_000)}`, /nested more than 64/],
    [
      'parameters',
      `parameters:\n${Array.from({ length: 5000 }, (_, n) => `  p${n}: p${n + 1}\n`).join('')}`,
      /more than 200 deep/,
    ],
  ])('on %s', ([, content, message]) => expect(() => resolve(content)).toThrow(message));
});

describe('includes and overrides', () => {
  test('maps merge, lists replace, and paths start from the file that states them', () => {
    mkdirSync(join(folder, 'base'));
    write(CLEAN.replace('{ type: vacuum, seed: 2 }', '{ type: grid-image, file: grid.img }'), 'base/base.yaml');
    const config = resolve(
      'include: base/base.yaml\nparameters: { phi0: 2 }\noutputs: [background]\nstop: { time: null, cycle: 3 }',
    );
    expect(config.model.fields.phi.value).toBe(2);
    expect(config.initial[0].file).toBe(join(folder, 'base/grid.img'));
    expect(config.outputs.map(({ type }) => type)).not.toContain('means');
    expect(config.stop).toEqual({ cycle: 3 });
  });

  test('a fault in an included file names that file', () => {
    write(CLEAN.replace('length', 'lenght'), 'faulty.yaml');
    expect(() => resolve('include: [faulty.yaml]')).toThrow(/faulty\.yaml:4:/);
    expect(() => resolve('\ninclude: [absent.yaml]')).toThrow(/config\.yaml:2:11: Cannot read .*absent\.yaml/);
  });

  test('null removes a field, in an override and in an including file', () => {
    write(CLEAN.replace('  potential', '    chi:\n  potential'), 'two.yaml');
    expect(Object.keys(resolve('include: two.yaml').model.fields)).toEqual(['phi', 'chi']);
    expect(Object.keys(resolve('include: two.yaml', 'model.fields.chi=null').model.fields)).toEqual(['phi']);
    expect(Object.keys(resolve('include: two.yaml\nmodel: { fields: { chi: null } }').model.fields)).toEqual(['phi']);
  });

  test('circular includes', () => {
    write('include: my config.yaml', 'other.yaml');
    expect(() => resolve('include: other.yaml')).toThrow(/circular: my config\.yaml → other\.yaml → my config\.yaml/);
  });

  test('--set reaches lists by index or type, appends and removes', () => {
    const config = resolve(
      CLEAN,
      'methods.0.order=4',
      'methods.symplectic.dt=1/8',
      'mesh.size[1]=4',
      'outputs+=background',
      'outputs.energy=null',
      'parameters.phi0=3',
    );
    expect(config.methods[0]).toMatchObject({ order: 4, dt: 0.125 });
    expect([config.mesh.size, config.model.units.field]).toEqual([[8, 4], 3]);
    expect(config.outputs.slice(0, 2).map(({ type }) => type)).toEqual(['means', 'background']);
  });

  test.for<[string, RegExp]>([
    ['parameters.lamda=1', /Nothing uses the parameter "lamda"\. Did you mean "lambda"/],
    ['parameters.dt=1', /Nothing uses the parameter "dt"/],
    ['model.fields.Phi.value=1', /--set model.fields.Phi.value=1: .*adds "Phi" to model\.fields.*Did you mean "phi"/],
    ['methods.3.dt=1', /no entry 3/],
    ['stop.time', /key=value/],
    ['stop.time.every=1', /inside the single value/],
    ['mesh.sise=[4]', /--set mesh\.sise=\[4\]: .*Did you mean "size"/],
  ])('--set %s is refused', ([set, message]) => expect(() => resolve(CLEAN, set)).toThrow(message));
});

describe('a name that an override adds', () => {
  function warnings(content: string, ...set: string[]) {
    write(CLEAN, 'beneath.yaml');
    const source = applyOverrides(loadConfigFile(write(`include: beneath.yaml\n${content}`)), set);
    resolveConfig(source, builtInRegistry());
    return warningsIn(source.root);
  }

  test.for<[string, string[], RegExp]>([
    ['', ['model.fields.phii.value=1', 'model.fields.phii.velocity=1'], /^--set model.fields.phii.value=1: .*"phi"/],
    ['', ['model.fields.Phi={value: 1}'], /Letter case/],
    ['', ['model.fields.inflaton.value=1'], /adds "inflaton".*Choose from: phi/],
    ['derived: { square: phi^2 }', ['derived.sqare=phi^4'], /Did you mean "square"/],
    ['', ['model.fields.Phi=null'], /no "Phi" to remove. Did you mean "phi"/],
    ['', ['stop.tme=null', 'stop.cycle=3'], /no "tme" to remove/],
    ['model: { fields: { Phi: { value: 2 } } }', [], /config\.yaml:2:\d+: .*Letter case/],
    ['parameters: { lamda: 2 }', [], /config\.yaml:2:\d+: .*Did you mean "lambda"/],
  ])('by %j and %j is doubted', ([content, set, message]) =>
    expect(warnings(content, ...set)).toEqual([expect.stringMatching(message)]),
  );

  test.for<[string, string[]]>([
    ['', ['model.fields.chi.value=1', 'model.potential=phi^2 * chi^2']],
    ['', ['model.fields.Phi.value=1', 'model.potential=phi^2 * Phi^2']],
    ['', ['model.fields.phi=null', 'model.fields.chi.value=1', 'model.potential=0']],
    ['', ['model.fields.spectator={}', 'derived.square=phi^2', 'stop.cycle=3', 'stop.wall=null']],
    ['model: { fields: { chi: {} } }', []],
    ['parameters: { phi1: 2, phi0: phi1 }', []],
  ])('by %j and %j is meant', ([content, set]) => expect(warnings(content, ...set)).toEqual([]));
});

describe('~ is the home folder', () => {
  test('in includes, plugins, keys, --set and the command line', async () => {
    const [HOME, cwd] = [scratchFolder(), scratchFolder()];
    const files = {
      'base.yaml': CLEAN,
      'main.yaml': 'include: ~/base.yaml\nplugins: [~/show.js]\ntimers: []',
      'show.js': `import { defineInitial, filePath, z } from 'viola-sim';
export default defineInitial({ type: 'show', options: z.object({ file: filePath() }), create: ({ file }) => ({ apply: () => console.log(file) }) });`,
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(HOME, name), text);
    const set = ['--set', 'initial+={type: show}', '--set', 'initial.show.file=~/data'];
    const { stdout } = await succeed(viola(['run', '~/main.yaml', '--out=~/out', ...set], { cwd, env: { HOME } }));
    await succeed(viola(['report', '~/out', '--out=~/page.html'], { cwd, env: { HOME } }));
    expect([stdout.trim(), existsSync(join(HOME, 'page.html')), existsSync(join(cwd, '~'))]).toEqual([
      join(HOME, 'data'),
      true,
      false,
    ]);
  });

  test("and ~user is that user's, while other names stay as they are", () => {
    const fileOf = (file: string) => resolve(CLEAN, `initial=[{type: grid-image, file: '${file}'}]`).initial[0].file;
    expect(fileOf(`~${userInfo().username}/grid.img`)).toBe(join(userInfo().homedir, 'grid.img'));
    for (const name of ['~no-such-user/grid.img', '~$(echo x)/grid.img', 'a/~/grid.img'])
      expect(fileOf(name)).toBe(join(process.cwd(), name));
  });
});

test('a resume cannot change a parameter of the potential, however its accent is encoded', () => {
  const config = (value: number) => `
parameters: { \u00E9: ${value} }
mesh: { size: [4], length: 1 }
model: { fields: { phi: {} }, potential: e\u0301 * phi^2 }
stop: { cycle: 1 }`;
  const registry = builtInRegistry();
  const [stored, given] = [1, 2].map((value) => resolveConfig(loadConfigFile(write(config(value))), registry));
  expect(() => checkRestartConfig(stored, given, registry)).toThrow(/cannot change/);
});

test('any damage to a config ends in a result or an InputError', async () => {
  const pieces = [
    '',
    ':',
    '-',
    ' ',
    '\n',
    '\t',
    ',',
    '[',
    ']',
    '{',
    '}',
    '&a ',
    '*a',
    '<<: ',
    '"',
    "'",
    '#',
    '!',
    '|',
    '?',
    'null',
    '0',
    'true',
    '[]',
    '{}',
    'φ',
    '__proto__',
    'constructor',
    '1e400',
  ];
  const words = [...CLEAN.matchAll(/[\w.-]+|\{[^{}]*\}|[^]/g)];
  const edits = fc.array(
    fc.tuple(fc.nat(words.length - 1), fc.constantFrom(...pieces, ...words.map(([word]) => word))),
    { minLength: 1, maxLength: 3 },
  );
  const outcomes = new Set();
  for (const changes of fc.sample(edits, { seed: 4, numRuns: 1500 })) {
    const text = words.map(([word], index) => changes.find(([at]) => at === index)?.[1] ?? word).join('');
    try {
      outcomes.add(resolve(text) && 'result');
    } catch (error) {
      outcomes.add(
        error instanceof InputError && error.problems.every(({ place }) => place?.includes('config.yaml'))
          ? 'refusal'
          : `${String(error)} for ${text}`,
      );
    }
  }
  expect(outcomes).toEqual(new Set(['result', 'refusal']));
});
