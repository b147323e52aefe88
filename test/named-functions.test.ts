import { join } from 'node:path';
import { applyOverrides, loadConfigFile, resolveConfig } from '@viola-sim/core/host';
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { builtInRegistry } from '../packages/cli/dist/builtins.js';
import { firstTable, JS_STEP, still } from './support/analysis.js';
import { folderWith, succeed, viola } from './support/command.js';
import { bitsOf } from './support/models.js';

const valueOf = async (formula: string, functions: object, rest: object = {}) => {
  const outputs = [{ type: 'expression', columns: { result: formula } }];
  return (await firstTable(still({ functions, set: { phi: '3' }, outputs, ...rest })))[0].result;
};

const resolved = (text: string, ...set: string[]) => {
  const file = join(folderWith(`mesh: { size: [4], length: 1 }\nstop: { cycle: 0 }\n${text}\n`), 'config.yaml');
  return resolveConfig(applyOverrides(loadConfigFile(file), set), builtInRegistry()).plain as any;
};

test('a run with functions in every kind of formula has the bits of one with them written out', async () => {
  const run = (well: (x: string, w: string) => string, functions?: object) =>
    testRun({
      functions,
      parameters: { width: 2, height: well('1', 'width') },
      mesh: { size: [8], length: `8 * ${well('1', '3')}` },
      model: { expansion: 'none', fields: { phi: { value: 'height' } }, potential: `-${well('phi', 'width')}` },
      initial: [
        { type: 'expression', add: { phi: well('(x - 4)', '1') } },
        { type: 'vacuum', spectrum: `1e-4 * ${well('k', '5')}` },
      ],
      methods: [JS_STEP],
      stop: { cycle: 20 },
    });
  const named = await run((x, w) => `well(${x}, ${w})`, { 'well(x, w)': '1 / cosh(x / w)^2' });
  expect(bitsOf(named, ['phi'])).toEqual(bitsOf(await run((x, w) => `(1 / cosh(${x} / ${w})^2)`), ['phi']));
});

test("a body sees its arguments first, then its place's names, and never another function's arguments", async () => {
  const functions = { 'outer(phi, c)': 'phi + inner(c)', 'inner(a)': '10 * a + 100 * phi + 1000 * c', 'two()': 2 };
  expect(await valueOf('outer(1, two())', functions, { parameters: { c: 4, a: 5 } })).toBe(4321);
});

test("a config's own function takes the place of one that is not reserved", async () => {
  expect(await valueOf('step(phi) + ln(phi)', { 'step(u)': '2 * u', 'ln(u)': 'u + laplacian(u)' })).toBe(9);
});

test('functions that call each other twice cost no more than their text, or are refused', async () => {
  const chain = (depth: number, body: (last: string) => string) =>
    Object.fromEntries(Array.from({ length: depth + 1 }, (_, n) => [`f${n}(u)`, n ? body(`f${n - 1}`) : 'u']));
  const doubling = chain(40, (last) => `${last}(u) + ${last}(u)`);
  expect(await valueOf('f40(phi)', doubling)).toBe(3 * 2 ** 40);
  const branching = chain(15, (last) => `${last}(sin(u)) + ${last}(cos(u))`);
  await expect(valueOf('phi', branching)).rejects.toThrow(/more than 50000 operations/);
});

test.for([
  [{ 'f(u)': 'g(u)', 'g(u)': '1 + f(u)' }, /functions\.f\(u\): .*cannot call itself: f → g → f/],
  [{ 'f(u, w)': 'u * w' }, /"f\(phi\)": f\(u, w\) takes two arguments, not 1/],
  [{ 'f(u)': 'u', 'g(u)': 'f(u, 2)' }, /functions\.g\(u\): .*f\(u\) takes one argument, not 2/],
  [{ 'F(u)': 'u' }, /"f" is not a function. Did you mean "F"/],
  [{ 'f(u)': 'u * phii' }, /"f\(phi\)": in f\(u\), "phii" is not defined. Did you mean "phi"/],
  [{ 'f(u)': 'u +' }, /functions\.f\(u\): Cannot read "u \+"/],
  [{ 'f(u)': 'np.sqrt(u)' }, /Write sqrt for np.sqrt/],
  [{ 'f(u)': 'u * g', 'g(u)': 'u' }, /"g" is a function, and needs its arguments: g\(u\)/],
  [{ f: 'phi' }, /with its arguments, as in "f\(x\)"/],
  [{ 'f(u, u)': 'u' }, /Two of the arguments are called "u"/],
  [{ 'f(u)': 'u', 'f(v)': 'v' }, /"f" is already defined, as f\(u\)/],
  [{ 'sin(u)': 'u' }, /"sin" is reserved/],
  [{ 'f(u, w)': { table: [] } }, /A table has one argument/],
  [{ 'f(u)': { tabel: 'f.csv' } }, /Did you mean "table"/],
] as const)('%j is refused', ([functions, message]) => expect(valueOf('f(phi)', functions)).rejects.toThrow(message));

describe('in YAML', () => {
  test('formulas need no quotes for their commas and colons', () => {
    const { parameters, derived } = resolved(`functions: { f(x, w): max(x, w), g(x, w): x < w ? 1 : 2 }
parameters: { a: f(1, 5), b: g(2, 1), c: 7 }
derived:
  d: a < b ? min(a, b) : c # why? (one, two): three
x-notes: [why?, "(", ")", { what?: 1 }]`);
    expect(parameters).toEqual({ a: 5, b: 2, c: 7 });
    expect(derived).toEqual({ d: 'a < b ? min(a, b) : c' });
  });

  test('an override replaces a function, however it spells the arguments', () => {
    const text = 'functions: { f(x, w): x + w }\nparameters: { a: f(1, 5) }';
    expect(resolved(text, 'functions.f(p,q)=p > q ? 0 : p - q').parameters.a).toBe(-4);
  });

  test('a restart refuses a change in a function that the model uses, and in its parameters', async () => {
    const cwd = folderWith({
      ...still({ model: { potential: 'f(phi)' }, stop: { cycle: 1 }, outputs: ['checkpoint'] }),
      parameters: { c: 1 },
      functions: { 'f(u)': 'g(u)', 'g(u)': 'c * u^2', 'spare(u)': 'u' },
    });
    await succeed(viola(['run', 'config.yaml', '--out', 'run'], { cwd }));
    const changes = ['stop.cycle=2', 'functions.g(u)=c*u^4', 'parameters.c=2', 'functions.spare(u)=1'];
    const { status, stderr } = await viola(['resume', 'run', ...changes.flatMap((each) => ['--set', each])], { cwd });
    expect(status).toBe(2);
    expect(stderr.match(/[\w.]+(?=: This cannot change)/g)).toEqual(['parameters.c', 'functions.g']);
  });
});
