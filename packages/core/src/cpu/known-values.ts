// A compiler's trial. The vector functions round by adding and subtracting a large number, and split their constants into
// parts, so a compiler that reorders arithmetic turns them into nonsense with no sign of it.
import { fileURLToPath } from 'node:url';
import { vectorFunctions, vectorTypes } from '@viola-sim/kernels/emit/c/vector-math';
import { runProgram } from '../parallel/programs.js';

interface KnownValue {
  /** C for a vector, from the vector x. */
  readonly formula: string;
  readonly x: number;
  readonly value: number;
  /** Relative. The default is none. */
  readonly tolerance?: number;
}

const FUNCTIONS = ['exp', 'log', 'sin', 'cos', 'tanh'] as const;
const KNOWN_VALUES: readonly KnownValue[] = [
  { formula: '(x + SPLAT(0x1.8p52)) - SPLAT(0x1.8p52)', x: 2.75, value: 3 },
  { formula: 'SPLAT(((float)x[0] + 0x1.8p23f) - 0x1.8p23f)', x: 2.75, value: 3 },
  { formula: 'x / SPLAT(10)', x: 3, value: 0.3 },
  { formula: 'x * SPLAT(0.1)', x: 1, value: 0.1 },
  // The number between the two products is subnormal.
  { formula: 'opaque(x * SPLAT(0x1p-1000)) * SPLAT(0x1p1000)', x: 2 ** -50, value: 2 ** -50 },
  { formula: 'x - x', x: Infinity, value: NaN },
  { formula: 'x + SPLAT(0)', x: -0, value: 0 },
  ...FUNCTIONS.flatMap((name) =>
    [0.3, 7.7].map((x) => ({ formula: `vector_${name}(x)`, x, value: Math[name](x), tolerance: 1e-14 })),
  ),
];

export function trialSource(vectorBytes: number): string {
  const lanes = vectorBytes / 8;
  return `${vectorTypes(64, lanes)}
${vectorFunctions(new Set(FUNCTIONS), 64, lanes)}
static vec opaque(vec x) { volatile vec kept = x; return kept; }
void trial(double *values) {
${KNOWN_VALUES.map(({ formula }, at) => `{ const vec x = opaque(SPLAT(values[${at}])), y = ${formula}; values[${at}] = y[${lanes - 1}]; }`).join('\n')}
}
`;
}

/**
 * What is wrong with a library that was built from `trialSource`, if anything. It is loaded by a process of its own, since
 * loading it may turn on flush-to-zero, and its instructions may be unknown to this CPU.
 */
export function faultOfTrial(library: string): string | undefined {
  const text = (x: number): string => (Object.is(x, -0) ? '-0' : String(x));
  const script = fileURLToPath(new URL('trial-process.js', import.meta.url));
  const { status, output } = runProgram([process.execPath, script, library, ...KNOWN_VALUES.map(({ x }) => text(x))], {
    NODE_OPTIONS: '',
  });
  const found = /^values (.*)/m.exec(output)?.[1].split(' ').map(Number);
  if (!found) return `its code does not run here (${/^fault (.*)/m.exec(output)?.[1] ?? `status ${status}`})`;
  const wrong = KNOWN_VALUES.findIndex(
    ({ value, tolerance = -1 }, at) => !Object.is(found[at], value) && !(Math.abs(found[at] / value - 1) <= tolerance),
  );
  if (wrong < 0) return undefined;
  const { formula, x, value } = KNOWN_VALUES[wrong];
  const shown = formula.replace(/SPLAT\(([\w.+-]+)\)|vector_|opaque/g, '$1');
  return `its arithmetic is wrong, as under -ffast-math: at x = ${text(x)}, ${shown} gave ${text(found[wrong])} for ${value}`;
}
