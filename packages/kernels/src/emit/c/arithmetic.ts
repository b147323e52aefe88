// A step's operations on vectors, in C.
import { operandsOf } from '../../program/step.js';
import type { Operation, Step } from '../../program/step.js';
import { cBinary } from './vector-math.js';

/** What differs from one vector of sites to the next. */
export type Input = Extract<Operation, { kind: 'load' | 'coordinate' }>;

/** An inlined function is about this many instructions. */
const WEIGHT_OF_CALL = 25;
/**
 * A compiler's time grows faster than the length of a function, and a row has several copies of its step. So a step
 * that weighs more than this is cut into functions, which hand values on through an array.
 */
const HEAVIEST_INLINE = 1500;
const WEIGHT_OF_PART = 300;

function isInput(operation: Operation): operation is Input {
  return operation.kind === 'load' || operation.kind === 'coordinate';
}

function weightOf(operation: Operation): number {
  return operation.kind === 'call' ? WEIGHT_OF_CALL : Number(operation.kind === 'binary');
}

function computed(operation: Exclude<Operation, Input>, uniform: (index: number) => string): string {
  if (operation.kind === 'constant') return `SPLAT(${operation.value.toExponential()})`;
  if (operation.kind === 'uniform') return uniform(operation.index);
  if (operation.kind === 'call') return `vector_${operation.name}(v${operation.argument})`;
  return cBinary(operation.operator, `v${operation.left}`, `v${operation.right}`);
}

const fromMemory = (index: number): string => `SPLAT(numbers[${index}])`;

export interface Arithmetic {
  /** The functions that `emit` calls. */
  readonly functions: string;
  readonly isInline: boolean;
  /** Statements that give each stored value and result `i` the name `vi`. */
  emit(input: (operation: Input) => string): string;
}

/** With `isInLoop`, uniform `i` has been loaded as `ui`. */
export function inlineArithmetic({ operations }: Step, isInLoop = true): Arithmetic {
  const uniform = isInLoop ? (index: number): string => `u${index}` : fromMemory;
  return {
    functions: '',
    isInline: true,
    emit: (input) =>
      operations
        .map((each, index) => `const vec v${index} = ${isInput(each) ? input(each) : computed(each, uniform)};`)
        .join('\n'),
  };
}

export function arithmeticOf(step: Step, name: string): Arithmetic {
  const { operations, stores, results } = step;
  if (operations.reduce((total, each) => total + weightOf(each), 0) <= HEAVIEST_INLINE) return inlineArithmetic(step);
  const parts: number[][] = [[]];
  let weight = 0;
  operations.forEach((operation, index) => {
    if (weightOf(operation) === 0) return;
    if (weight >= WEIGHT_OF_PART * parts.length) parts.push([]);
    parts.at(-1)?.push(index);
    weight += weightOf(operation);
  });
  const slots = new Map<number, number>();
  const fetch = (index: number): string => {
    const operation = operations[index];
    if (operation.kind === 'constant' || operation.kind === 'uniform')
      return `const vec v${index} = ${computed(operation, fromMemory)};`;
    if (!slots.has(index)) slots.set(index, slots.size);
    return `const vec v${index} = t[${slots.get(index)}];`;
  };
  const outputs = [...new Set([...stores, ...results].map(({ value }) => value))].map(fetch);
  const openings = parts.map((part) =>
    [...new Set(part.flatMap((index) => operandsOf(operations[index])))]
      .filter((index) => !part.includes(index))
      .map(fetch),
  );
  const functions = parts.map((part, number) => {
    const lines = part.map((index) => {
      const keep = slots.has(index) ? ` t[${slots.get(index)}] = v${index};` : '';
      return `const vec v${index} = ${computed(operations[index] as Exclude<Operation, Input>, fromMemory)};${keep}`;
    });
    const body = [...openings[number], ...lines].join('\n');
    return `static __attribute__((noinline)) void ${name}_${number}(vec *restrict t, const double *restrict numbers) {\n${body}\n}`;
  });
  return {
    functions: functions.join('\n'),
    isInline: false,
    emit: (input) =>
      [
        `vec t[${slots.size}];`,
        ...operations.flatMap((each, index) =>
          isInput(each) && slots.has(index) ? `t[${slots.get(index)}] = ${input(each)};` : [],
        ),
        ...parts.map((_, number) => `${name}_${number}(t, numbers);`),
        ...outputs,
      ].join('\n'),
  };
}
