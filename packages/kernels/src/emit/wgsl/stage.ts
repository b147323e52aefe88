import type { Precision } from '../../formula/expr.js';
import type { Operation, Step } from '../../program/step.js';
import { literal, timesPowerOfTwo, WGSL_TYPES } from './numbers.js';

/** What a stage takes from outside. */
export type Input = Extract<Operation, { kind: 'uniform' | 'coordinate' | 'load' }>;

/**
 * Singles and pairs have a narrow range, so operation i holds its value divided by 2^shifts[i]. An operation with no
 * shift is in wide numbers, and so must be all that use it.
 */
export interface Arithmetic {
  readonly kind: 'single' | 'pair';
  readonly shifts: readonly (number | undefined)[];
}
export const ALL_WIDE: Arithmetic = { kind: 'pair', shifts: [] };

/** Multiplies a single or a pair by 2^exponent, in steps that an f32 can hold. */
export function rescaled(value: string, exponent: number): string {
  if (exponent === 0) return value;
  const step = Math.max(-126, Math.min(126, exponent));
  return rescaled(`(${value} * ${literal('single', 2 ** step)})`, exponent - step);
}

/** The type of operation `index`. */
export function typeOf({ kind, shifts }: Arithmetic, index: number): string {
  return WGSL_TYPES[shifts[index] === undefined ? 'wide' : kind];
}

/** A value in the form of operation `index`, as a wide number. */
export function widened({ kind, shifts }: Arithmetic, index: number, value = `v${index}`): string {
  return shifts[index] === undefined ? value : `wide_of(${kind}_toPair(${value}), ${shifts[index]})`;
}

/** A wide number in the form of operation `index`. */
export function narrowed({ kind, shifts }: Arithmetic, index: number, value: string): string {
  return shifts[index] === undefined ? value : `${kind}_fromPair(wide_toPair(${value}, ${shifts[index]}))`;
}

/** A buffer's number in the form of operation `index`. */
export function loaded(arithmetic: Arithmetic, index: number, precision: Precision, value: string): string {
  const { kind, shifts } = arithmetic;
  const shift = shifts[index];
  if (precision === 64)
    return shift === undefined ? `wide_unpack(${value})` : `${kind}_fromPair(pair_unpack(${value}, ${shift}))`;
  return shift === undefined ? `wide_of(single_toPair(${value}), 0.0)` : rescaled(`${kind}_of(${value})`, -shift);
}

/** Operation `index` as a buffer's number. */
export function packed({ kind, shifts }: Arithmetic, index: number, precision: Precision): string {
  const [value, shift] = [`v${index}`, shifts[index]];
  if (precision === 64)
    return shift === undefined ? `wide_pack(${value})` : `pair_pack(${kind}_toPair(${value}), ${shift})`;
  return shift === undefined ? `wide_toPair(${value}, 0.0).x` : rescaled(`${kind}_head(${value})`, shift);
}

function wideValue(operation: Exclude<Operation, Input>, arithmetic: Arithmetic): string {
  if (operation.kind === 'constant') return literal('wide', operation.value);
  if (operation.kind === 'call' && operation.name === 'stored' && arithmetic.kind === 'single')
    return `vec3f(${widened(arithmetic, operation.argument)}.x, 0.0, ${widened(arithmetic, operation.argument)}.z)`;
  return operation.kind === 'call'
    ? `wide_${operation.name}(${widened(arithmetic, operation.argument)})`
    : `wide_${operation.operator}(${widened(arithmetic, operation.left)}, ${widened(arithmetic, operation.right)})`;
}

function shiftedValue(
  { operations }: Pick<Step, 'operations'>,
  index: number,
  kind: Arithmetic['kind'],
  shifts: readonly number[],
): string {
  const operation = operations[index] as Exclude<Operation, Input>;
  const shift = shifts[index];
  const at = (operand: number, wanted: number): string => rescaled(`v${operand}`, shifts[operand] - wanted);
  if (operation.kind === 'constant') return literal(kind, timesPowerOfTwo(operation.value, -shift));
  if (operation.kind === 'call') {
    const { name, argument } = operation;
    const own = shifts[argument];
    if (name === 'log') return rescaled(`${kind}_log(v${argument}, ${own})`, -shift);
    const natural = { sqrt: own / 2, abs: own, stored: own, sign: 0, inRange: 0 }[name as string];
    return rescaled(`${kind}_${name}(${at(argument, natural === undefined ? 0 : own)})`, (natural ?? 0) - shift);
  }
  const { operator, left, right } = operation;
  if (operator === 'power') return `${kind}_power(v${left}, ${shifts[left]}, ${at(right, 0)}, ${shift})`;
  if (operator === 'ifZero' || operator === 'unlessZero') return `${kind}_${operator}(v${left}, ${at(right, shift)})`;
  if (operator === 'when') return `${kind}_when(${at(left, 0)}, ${at(right, shift)})`;
  if (operator === 'atLeast' || operator === 'below' || operator === 'atan2')
    return shifts[left] === shifts[right]
      ? rescaled(`${kind}_${operator}(v${left}, v${right})`, -shift)
      : `${kind}_fromPair(wide_toPair(${wideValue(operation, { kind, shifts })}, ${shift}))`;
  if (operator === 'add' || operator === 'subtract')
    return `${kind}_${operator}(${at(left, shift)}, ${at(right, shift)})`;
  if (operator === 'divide')
    return rescaled(`${kind}_divide(v${left}, v${right})`, shifts[left] - shifts[right] - shift);
  // A power of two multiplies both parts of a pair exactly.
  for (const [factor, other] of [
    [operations[left], right],
    [operations[right], left],
  ] as const) {
    if (factor.kind !== 'constant') continue;
    const exponent = Math.round(Math.log2(Math.abs(factor.value)));
    if (Math.abs(factor.value) === 2 ** exponent && factor.value !== 0)
      return `${factor.value < 0 ? '-' : ''}${at(other, shift - exponent)}`;
  }
  return rescaled(`${kind}_multiply(v${left}, v${right})`, shifts[left] + shifts[right] - shift);
}

/** Statements that give operation i the name `vi`. */
export function emitStage(
  stage: Pick<Step, 'operations'>,
  arithmetic: Arithmetic,
  read: (input: Input, index: number) => string,
): string {
  const value = (operation: Operation, index: number): string => {
    if (operation.kind === 'uniform' || operation.kind === 'coordinate' || operation.kind === 'load')
      return read(operation, index);
    return arithmetic.shifts[index] === undefined
      ? wideValue(operation, arithmetic)
      : shiftedValue(stage, index, arithmetic.kind, arithmetic.shifts as number[]);
  };
  return stage.operations.map((operation, index) => `let v${index} = ${value(operation, index)};`).join('\n');
}
