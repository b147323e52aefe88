// One thread between two sweeps of a loop: it ends the last sweep's numbers, and begins the next one's.
import { uniformName, UNTIL } from '../../program/loop.js';
import type { LoweredLoop } from '../../program/loop.js';
import { Instructions } from './instructions.js';
import { literal } from './numbers.js';

/** Why a batch stands still. It has run out of sweeps, met its `until`, or a uniform has left its typical size. */
export const STATUS = { running: 0, done: 1, ended: 2, outsized: 3 } as const;

/** The state's buffer begins with these whole numbers, and goes on with the lasting numbers in 64 bits. */
export const CURSOR = ['begun', 'total', 'status', 'noBits'] as const;

/** How far, in bits, a uniform may move from the size that the sweep's shader was written for. */
export const LARGEST_DEPARTURE = 16;

export interface LoopShader {
  /** It binds the state, each sweep's `given` numbers, the totals, the uniforms, their typical sizes, `kept` and `code`. */
  readonly shader: string;
  readonly code: Uint32Array<ArrayBuffer>;
  /** How many wide numbers are kept from a sweep's beginning to its end. */
  readonly kept: number;
}

/** The lasting numbers are stored when a sweep has ended, so that a batch may stop before the next has begun. */
export function emitLoop({ program, lasting, given, before, after }: LoweredLoop, sites: number): LoopShader {
  const lists = {
    lasting,
    given,
    results: program.results.map(({ name }) => name),
    uniforms: program.uniforms.map((_, index) => uniformName(index)),
    until: [UNTIL],
  };
  const instructions = new Instructions(Object.values(lists).flat());
  const [beginning, ending] = [before, after].map((groups) => instructions.add(groups));
  const kept = instructions.numberCount;
  /** A loop over one list, whose number at `at` is `number`. The compiler cannot know its length, and so leaves it a loop. */
  const each = (list: keyof typeof lists, body: (number: string) => string): string => {
    const first = Object.values(lists).slice(0, Object.keys(lists).indexOf(list)).flat().length;
    return `for (var at = 0u; at < (${lists[list].length}u ^ noBits); at++) { ${body(`numbers[${first}u + at]`)} }`;
  };
  const means = program.results.map(({ kind }) => kind === 'means');
  const shader = /* wgsl */ `
struct State { ${CURSOR.map((name) => `${name}: u32, `).join('')}numbers: array<vec2u> }
@group(0) @binding(0) var<storage, read_write> state: State;
@group(0) @binding(1) var<storage, read> given: array<vec2u>;
@group(0) @binding(2) var<storage, read> totals: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> uniforms: array<vec4f>;
@group(0) @binding(4) var<storage, read> typical: array<f32>;
@group(0) @binding(5) var<storage, read_write> kept: array<vec4f>;
@group(0) @binding(6) var<storage, read> code: array<vec4u>;
${instructions.emit()}

fn stop(status: u32) {
  state.status = status;
  uniforms[0] = vec4f(1.0);
}

@compute @workgroup_size(1)
fn main() {
  noBits = state.noBits;
  if (state.status != ${STATUS.running}u) { return; }
  if (state.begun > 0u) {
    for (var at = 0u; at < (${kept}u ^ noBits); at++) { numbers[at] = kept[at].xyz; }
    var isMean = array(${[...means, false].join(', ')});
    ${each('results', (number) => `${number} = select(totals[at].xyz, wide_divide(totals[at].xyz, ${literal('wide', sites)}), isMean[at]);`)}
    play(${ending.first}u, ${ending.last}u);
    ${each('lasting', (number) => `state.numbers[at] = wide_pack(${number});`)}
    ${each('until', (number) => `if (${number}.x != 0.0 || !isFiniteFloat(${number}.x)) { stop(${STATUS.ended}u); return; }`)}
  }
  if (state.begun == state.total) { stop(${STATUS.done}u); return; }
  ${each('lasting', (number) => `${number} = wide_unpack(state.numbers[at]);`)}
  ${each('given', (number) => `${number} = wide_unpack(given[state.begun * ${given.length}u + at]);`)}
  play(${beginning.first}u, ${beginning.last}u);
  ${each('uniforms', (number) => `if (state.begun > 0u && ${number}.x != 0.0 && abs(${number}.z - typical[at]) > ${LARGEST_DEPARTURE}.0) { stop(${STATUS.outsized}u); return; }`)}
  ${each('uniforms', (number) => `uniforms[1u + at] = vec4f(${number}, 0.0);`)}
  for (var at = 0u; at < (${kept}u ^ noBits); at++) { kept[at] = vec4f(numbers[at], 0.0); }
  uniforms[0] = vec4f();
  state.begun++;
}`;
  return { shader, code: Uint32Array.from(instructions.words), kept };
}
