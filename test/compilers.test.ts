import { mkdirSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { KernelCache } from '@viola-sim/core/cpu/kernel-cache';
import { describe, expect, test, vi } from 'vitest';
import { folderWith, readTable, ROOT, scratchFolder, start, succeed, viola } from './support/command.js';
import { lacksCompiler, works } from './support/parts.js';

/** Prints the compiler that is found, and whether the thread still has subnormal numbers. */
const FIND = [
  '--input-type=module',
  '-e',
  `import { findCCompiler } from '@viola-sim/core/cpu/c-compiler';
const found = findCCompiler();
console.log(found.description ?? 'none: ' + found, '| subnormals', Number('1e-300') / 1e10 > 0);`,
];
const find = async (env: Record<string, string>) =>
  (await succeed(start(process.execPath, FIND, { cwd: ROOT, env: { VIOLA_CACHE: scratchFolder(), ...env } }).done))
    .stdout;

function wrapper(body: string, name = 'wrapped') {
  const path = join(scratchFolder(), name);
  writeFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return path;
}

const COMMANDS = ['gcc -Ofast -funsafe-math-optimizations', "clang '-ffp-model=fast'"];

describe.skipIf(lacksCompiler())('C compilers', () => {
  test.for(COMMANDS.filter((command) => works(command.split(' ')[0], '--version')))(
    'CC=%s gives the right functions',
    async (CC) => {
      const cwd = folderWith({
        mesh: { size: [16], length: 16 },
        methods: ['heat'],
        stop: { cycle: 1 },
        outputs: [{ type: 'expression', columns: { f: 'cos(x) + exp(-x) + tanh(x / 9) + log(x)' } }],
      });
      const { stderr } = await succeed(viola(['run', 'config.yaml', '--out', 'out'], { cwd, env: { CC } }));
      expect(stderr).toContain('back end: native');
      const sites = Array.from({ length: 16 }, (_, index) => index + 0.5);
      const sum = sites.reduce((total, x) => total + Math.cos(x) + Math.exp(-x) + Math.tanh(x / 9) + Math.log(x), 0);
      expect(readTable(cwd, 'out/expression.csv')[0].f).toBeCloseTo(sum / 16, 13);
    },
  );

  test.for([
    ['-ffast-math', /at x = 2\.75, .* gave 2\.75 for 3/],
    ['-ffinite-math-only', /at x = Infinity, x - x gave 0 for NaN/],
  ] as const)('one that insists on %s is refused, and leaves the arithmetic as it was', async ([flag, message]) => {
    const VIOLA_CACHE = scratchFolder();
    const printed = await find({ CC: wrapper(`exec cc "$@" ${flag}`), VIOLA_CACHE });
    expect(printed).toMatch(/^none: .* its arithmetic is wrong.* subnormals true/);
    expect(printed).toMatch(message);
    expect(readdirSync(VIOLA_CACHE)).toEqual([]);
  });

  test.runIf(process.arch === 'x64')('one that only links in flush-to-zero is refused', async () => {
    const source = join(scratchFolder(), 'flush.c');
    writeFileSync(source, '__attribute__((constructor)) static void flush(void) { __builtin_ia32_ldmxcsr(0x9fc0); }');
    expect(await find({ CC: wrapper(`exec cc "$@" ${source}`) })).toMatch(/^none: .* gave 0 for .* subnormals true/);
  });

  test("Intel's is told to be precise, its path may hold a space, and it is tried only once", async () => {
    const calls = join(scratchFolder(), 'calls');
    const CC = wrapper(
      `echo "$@" >> ${calls}
fast=-ffast-math
for word; do shift; if [ "$word" = -fp-model=precise ]; then fast=; else set -- "$@" "$word"; fi; done
exec cc -D__INTEL_LLVM_COMPILER=20240000 "$@" $fast`,
      'my icx',
    );
    const VIOLA_CACHE = scratchFolder();
    for (const _ of [1, 2]) expect(await find({ CC, VIOLA_CACHE })).toMatch(/my icx .*-bit vectors \| subnormals true/);
    expect(readFileSync(calls, 'utf8').match(/-shared/g)).toHaveLength(1);
  });

  test.runIf(works('unshare', '-rm', 'mount', '-t', 'tmpfs', 'none', scratchFolder())).for([
    ['noexec', 'it is mounted noexec'],
    ['size=8k', 'the disk is full'],
  ])('a cache that is mounted with %s gives way to another folder', async ([option, reason]) => {
    const VIOLA_CACHE = scratchFolder();
    const script = `mount -t tmpfs -o ${option} none "$VIOLA_CACHE" && exec "$@"`;
    const env = { VIOLA_CACHE, TMPDIR: VIOLA_CACHE };
    const { stdout } = await succeed(
      start('unshare', ['-rm', 'sh', '-c', script, 'sh', process.execPath, ...FIND], { cwd: ROOT, env }).done,
    );
    expect(stdout).toContain(`not to ${VIOLA_CACHE}: ${reason} |`);
    expect(stdout).toMatch(/-bit vectors; kernels go to /);
  });
});

describe('the cache of kernels', () => {
  const writing = (text: string) => (draft: string) => writeFileSync(draft, text, { mode: 0o755 });
  function cacheIn(folder: string) {
    vi.stubEnv('VIOLA_CACHE', folder);
    const cache = new KernelCache();
    vi.unstubAllEnvs();
    return cache;
  }

  test('keeps the file that another process published meanwhile, but not an empty one', () => {
    const folder = scratchFolder();
    let first = 0;
    const path = cacheIn(folder).obtain('kernel', (draft) => {
      first = statSync(cacheIn(folder).obtain('kernel', writing('first'))).ino;
      writing('second')(draft);
    });
    expect([statSync(path).ino, readFileSync(path, 'utf8'), readdirSync(folder)]).toEqual([
      first,
      'first',
      ['kernel.so'],
    ]);
    truncateSync(path);
    expect(readFileSync(cacheIn(folder).obtain('kernel', writing('third')), 'utf8')).toBe('third');
  });

  test('moves on from a folder that cannot be made, and not for a fault of the source', () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'file'), '');
    const moved = cacheIn(join(folder, 'file/cache'));
    expect(readFileSync(moved.obtain('kernel', writing('code')), 'utf8')).toBe('code');
    expect(moved.remark).toContain('a part of the path is not a folder');
    mkdirSync(join(folder, 'sound'));
    const sound = cacheIn(join(folder, 'sound'));
    expect(() => sound.obtain('kernel', () => expect.unreachable('bad source'))).toThrow('bad source');
    expect(sound.remark).toBeUndefined();
  });
});
