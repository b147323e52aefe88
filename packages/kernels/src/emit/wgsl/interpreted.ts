// A long step in wide numbers, as instructions for a small interpreter. A shader compiler's time grows much faster than
// a shader's length, and reaches minutes at a thousand such operations. Each is so heavy that the loop adds little.
import type { Axis } from '../../formula/expr.js';
import { loadsOf, operandsOf } from '../../program/step.js';
import { wideCase } from './instructions.js';
import { packWide } from './numbers.js';
import { neighbour, positionOf, stridesOf } from './shape.js';
import type { SourceFunctions, SweepShader } from './sources.js';

const FEWEST_OPERATIONS = 120;
/** What a uniform buffer holds. */
const MOST_OPERATIONS = 4096;
/** llvmpipe ends all of a thread's loops, in silence, once they have taken 65,535 turns together. */
const MOST_TURNS = 60_000;

export interface Interpreted {
  /** For the uniform buffer `code`. An instruction is four words: its kind and its target, and then its operands. */
  readonly code: Uint32Array<ArrayBuffer>;
  readonly opening: string;
  /** Gives the names `vi` to the values that are stored or reduced. */
  readonly body: string;
}

/** Undefined for a step that is better written out. */
export function interpreted(
  { dispatch, arithmetic, shape }: SweepShader,
  functions: SourceFunctions,
): Interpreted | undefined {
  const { operations, stores, results } = dispatch.step;
  const { length } = operations;
  const isWide = [arithmetic.main, ...arithmetic.sources].every(({ shifts }) =>
    shifts.every((shift) => shift === undefined),
  );
  if (
    !isWide ||
    arithmetic.main.kind !== 'pair' ||
    length < FEWEST_OPERATIONS ||
    length > Math.min(MOST_OPERATIONS, MOST_TURNS / shape.march)
  )
    return undefined;

  const outputs = new Set([...stores, ...results].map(({ value }) => value));
  const lastUses = new Map(
    operations.flatMap((operation, index) => operandsOf(operation).map((operand) => [operand, index])),
  );
  const cases = new Map<string, number>();
  const [slots, free]: number[][] = [[], []];
  let slotCount = 0;
  const words = operations.flatMap((operation, index) => {
    const operands = operandsOf(operation);
    for (const operand of new Set(operands))
      if (lastUses.get(operand) === index && !outputs.has(operand)) free.push(slots[operand]);
    slots[index] = free.pop() ?? slotCount++;
    const instruction = (body: string, ...rest: number[]): number[] => {
      if (!cases.has(body)) cases.set(body, cases.size);
      return [(cases.get(body) as number) | (slots[index] << 16), ...rest, 0, 0, 0].slice(0, 4);
    };
    if (operation.kind === 'constant')
      return instruction('value = bitcast<vec3f>(words.yzw);', ...new Uint32Array(packWide([operation.value]).buffer));
    if (operation.kind === 'uniform') return instruction('value = uniforms[words.y].xyz;', 1 + operation.index);
    if (operation.kind === 'coordinate') return instruction(`value = ${positionOf(shape, operation.axis)};`);
    if (operation.kind !== 'load')
      return instruction(
        wideCase(operation, 'slots[words.y]', 'slots[words.z]'),
        ...operands.map((operand) => slots[operand]),
      );
    const moves = (axis: Axis): boolean =>
      loadsOf(dispatch.step).some(({ grid, offset }) => grid === operation.grid && offset[axis] !== 0);
    const site = neighbour(shape, 'bitcast<vec3i>(words.yzw)', moves);
    return instruction(
      `value = ${functions.nameOf(operation.grid, moves)}(${site});`,
      ...stridesOf(shape, operation.offset),
    );
  });
  return {
    code: Uint32Array.from(words),
    opening: `var slots: array<vec3f, ${slotCount}>;`,
    body: /* wgsl */ `
    for (var at = 0u; at < (${length}u ^ noBits); at++) {
      let words = code[at];
      var value = vec3f();
      switch (words.x & 0xffffu) {
        ${[...cases].map(([body, kind]) => `case ${kind}u: {\n${body}\n}`).join('\n')}
        default: {}
      }
      slots[words.x >> 16u] = value;
    }
    ${[...outputs].map((value) => `let v${value} = slots[${slots[value]}];`).join('\n')}`,
  };
}
