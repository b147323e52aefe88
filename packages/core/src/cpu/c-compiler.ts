import { createHash } from 'node:crypto';
import { rmSync, statSync, writeFileSync } from 'node:fs';
import { devNull } from 'node:os';
import { dirname } from 'node:path';
import { messageOf, RunError } from '../base/errors.js';
import { token } from '../base/token.js';
import { expandHome } from '../parallel/home.js';
import { findProgram, NOT_FOUND, runProgram } from '../parallel/programs.js';
import { loadKoffi } from '../parallel/system.js';
import { KernelCache } from './kernel-cache.js';
import { faultOfTrial, trialSource } from './known-values.js';

export interface CCompiler {
  readonly description: string;
  readonly vectorBytes: number;
  /** Returns the path of a shared library, from the cache where it was built before. */
  build(source: string): string;
}

/** Gives the run's compiler, or undefined on the js back end. */
export const HostCompiler = token<() => CCompiler | undefined>('HostCompiler');

/** On a smaller lattice, routines for spectra and counts would take longer to compile than a short run gains. */
export const LEAST_COMPILED_SITES = 2 ** 18;

// These follow the words of CC, and so undo any fast mathematics there: it reorders sums, and linking with it turns on
// flush-to-zero for the loading thread.
const STRICT_FLAGS = ['-fno-fast-math', '-fno-unsafe-math-optimizations'];
const FLAGS = ['-O2', '-fno-math-errno', '-fno-trapping-math', '-ffp-contract=fast', '-fPIC', '-shared', '-w'];
/** Intel's compilers reorder by default. */
const INTEL_FLAGS = ['-fp-model=precise'];
const CPU_FLAGS = [['-march=native'], ['-mcpu=native'], []];

/** Splits a command as a shell would, unless all of it names a program, as a path with a space in it may. */
function wordsOf(command: string): string[] {
  if (findProgram(expandHome(command))) return [expandHome(command)];
  const words = command.match(/(?:"[^"]*"|'[^']*'|\\\s|\S)+/g) ?? [];
  return words.map((word) => expandHome(word).replace(/"([^"]*)"|'([^']*)'|\\(\s)/g, '$1$2$3'));
}

function compile(words: readonly string[], source: string, library: string): void {
  const file = `${library}.c`;
  try {
    writeFileSync(file, source);
    // The compiler's work files go beside the library, so that only one folder needs room.
    const { status, output } = runProgram([...words, file, '-o', library, '-lm'], { TMPDIR: dirname(library) });
    if (status === 0) return;
    const reason = output.trim().split('\n').slice(0, 5).join('\n') || `it ended with status ${status}`;
    throw new RunError(`${words[0]} could not compile a kernel: ${reason}`);
  } finally {
    rmSync(file, { force: true });
  }
}

/** Its macros tell compilers and CPUs apart, so that nodes of different kinds can share one cache. */
function identify(command: string): { words: string[]; macros: string } | string {
  // As in a shell, settings of the environment may come first.
  const written = wordsOf(command);
  const given = /^\w+=/.test(written[0]) ? ['env', ...written] : written;
  for (const cpuFlags of given.some((word) => /^-m(arch|cpu)=/.test(word)) ? [[]] : CPU_FLAGS) {
    const words = [...given, ...cpuFlags];
    const { status, output } = runProgram([...words, '-dM', '-E', '-x', 'c', devNull]);
    if (status === NOT_FOUND) return `${given[0]} was not found`;
    if (status === 0) return { words, macros: (output.match(/^#define .*/gm) ?? []).toSorted().join('\n') };
  }
  return `${command} does not work as a C compiler`;
}

function probe(command: string): CCompiler | string {
  const identity = identify(command);
  if (typeof identity === 'string') return identity;
  const { macros } = identity;
  const isIntel = /__INTEL_(LLVM_)?COMPILER /.test(macros);
  const words = [...identity.words, ...STRICT_FLAGS, ...(isIntel ? INTEL_FLAGS : []), ...FLAGS];
  const vectorBytes = macros.includes('__AVX512F__') ? 64 : macros.includes('__AVX__') ? 32 : 16;
  // A wrapper script may change while its macros do not.
  const program = findProgram(words[0]);
  const edition = program ? statSync(program).mtimeMs : 0;
  const cache = new KernelCache();
  const build = (source: string, check?: (library: string) => void): string => {
    const hash = createHash('sha256').update([...words, edition, macros, source].join('\0'));
    return cache.obtain(hash.digest('hex').slice(0, 32), (draft) => {
      compile(words, source, draft);
      check?.(draft);
    });
  };
  try {
    // The trial's library enters the cache only if it passes, so that its presence is the verdict.
    const trial = build(trialSource(vectorBytes), (library) => {
      const fault = faultOfTrial(library);
      if (fault) throw new RunError(`${command} is not used, because ${fault}`);
    });
    loadKoffi().load(trial);
  } catch (failure) {
    return messageOf(failure);
  }
  const version = /__VERSION__ "(.*)"/.exec(macros)?.[1] ?? '';
  return {
    description: `${command} ${version}, ${8 * vectorBytes}-bit vectors${cache.remark ? `; ${cache.remark}` : ''}`,
    vectorBytes,
    build: (source) => build(source),
  };
}

let found: CCompiler | string | undefined;

/** The C compiler that `CC` names, else the first of cc, gcc and clang that works; or the reason why there is none. */
export function findCCompiler(): CCompiler | string {
  if (found) return found;
  const named = process.env.CC?.trim();
  const reasons = new Set<string>();
  for (const command of named ? [named] : ['cc', 'gcc', 'clang']) {
    const result = probe(command);
    if (typeof result !== 'string') return (found = result);
    reasons.add(result);
  }
  return (found = [...reasons].join('; '));
}
