import { spawnSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { accessSync, constants, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, RunError } from '../base/errors.js';
import { loadKoffi } from '../parallel/system.js';

export interface CCompiler {
  readonly description: string;
  readonly vectorBytes: number;
  /** Returns the path of a shared library, from the cache where it was built before. */
  build(source: string): string;
}

// No -ffast-math: it reorders sums, and linking with it turns on flush-to-zero for the loading thread.
const FLAGS = ['-O2', '-fno-math-errno', '-fno-trapping-math', '-ffp-contract=fast', '-fPIC', '-shared', '-w'];
const CPU_FLAGS = [['-march=native'], ['-mcpu=native'], []];
const PROBE =
  'typedef double v __attribute__((vector_size(16))); v probe(v x) { return __builtin_convertvector(x, v); }';

let cacheFolder: string | undefined;

function findCacheFolder(): string {
  const { VIOLA_CACHE, XDG_CACHE_HOME } = process.env;
  const folder = VIOLA_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'viola');
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    return folder;
  } catch {
    // Some clusters mount home folders read-only on their compute nodes.
    const temporary = mkdtempSync(join(tmpdir(), 'viola-kernels-'));
    process.once('exit', () => rmSync(temporary, { recursive: true, force: true }));
    return temporary;
  }
}

/** `macros` tells compilers and CPUs apart, so that nodes of different kinds can share one cache. */
function build(command: string, flags: readonly string[], macros: string, source: string): string {
  const hash = createHash('sha256')
    .update([command, ...flags, macros, source].join('\0'))
    .digest('hex');
  const path = join((cacheFolder ??= findCacheFolder()), `${hash.slice(0, 32)}.so`);
  if (existsSync(path)) return path;
  const temporary = `${path}.${randomUUID()}.tmp`;
  const result = spawnSync(command, [...flags, '-x', 'c', '-', '-o', temporary, '-lm'], {
    input: source,
    encoding: 'utf8',
  });
  if (result.status !== 0) {
    rmSync(temporary, { force: true });
    const reason = result.stderr?.trim().split('\n').slice(0, 5).join('\n') || result.signal || messageOf(result.error);
    throw new RunError(`${command} could not compile a kernel: ${reason}`);
  }
  renameSync(temporary, path);
  return path;
}

function probe(command: string): CCompiler | string {
  for (const cpuFlags of CPU_FLAGS) {
    const { error, status, stdout } = spawnSync(command, [...cpuFlags, '-dM', '-E', '-x', 'c', '-'], {
      input: '',
      encoding: 'utf8',
    });
    if (error && status === null) return `${command} was not found`;
    if (status !== 0) continue;
    const macros = stdout.split('\n').toSorted().join('\n');
    const vectorBytes = macros.includes('__AVX512F__') ? 64 : macros.includes('__AVX__') ? 32 : 16;
    const compiler: CCompiler = {
      description: `${command} ${/__VERSION__ "(.*)"/.exec(macros)?.[1] ?? ''}, ${8 * vectorBytes}-bit vectors`,
      vectorBytes,
      build: (source) => build(command, [...FLAGS, ...cpuFlags], macros, source),
    };
    try {
      loadKoffi().load(compiler.build(PROBE));
      return compiler;
    } catch (failure) {
      return messageOf(failure);
    }
  }
  return `${command} does not work as a C compiler`;
}

let found: CCompiler | string | undefined;

/** The C compiler that `CC` names, else the first of cc, gcc and clang that works; or the reason why there is none. */
export function findCCompiler(): CCompiler | string {
  if (found) return found;
  const reasons: string[] = [];
  for (const command of process.env.CC ? [process.env.CC] : ['cc', 'gcc', 'clang']) {
    const result = probe(command);
    if (typeof result !== 'string') return (found = result);
    reasons.push(result);
  }
  return (found = reasons.join('; '));
}
