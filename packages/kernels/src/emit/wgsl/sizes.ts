// Singles and pairs end at 2^±126, where a product such as φ⁶/m² in Planck units does not. So each value of a step is
// divided by a power of two near its typical size. That is exact, and for most programs the power is 2⁰ throughout.
import type { Dispatch } from '../../plan/dispatches.js';
import type { Program } from '../../program/lower.js';
import type { Operation, Step } from '../../program/step.js';
import { SIZE_OF_BINARY, sizeOfCall } from './function-sizes.js';
import type { Arithmetic } from './stage.js';

/** Typical magnitudes, as log₂: of arrays by grid, and of uniforms. Zero has the size −∞. */
export interface Sizes {
  readonly arrays: readonly number[];
  readonly uniforms: readonly number[];
}

export interface DispatchArithmetic {
  readonly main: Arithmetic;
  readonly sources: readonly Arithmetic[];
}

/** Shifts are multiples of this, so typical values lie within 2^±24 and their products keep their low parts. */
const SHIFT_STEP = 48;

export function sizeOf(value: number): number {
  return Number.isFinite(value) ? Math.log2(Math.abs(value)) : 0;
}

/** NaN stands for no typical size. With `isGuess`, a sum passes over a term that has none. */
function sizesIn(
  { operations }: Step,
  loads: readonly number[],
  uniforms: readonly number[],
  isGuess: boolean,
): number[] {
  const sizes: number[] = [];
  const sizeFor = (operation: Operation): number => {
    if (operation.kind === 'constant') return sizeOf(operation.value);
    if (operation.kind === 'coordinate') return 0;
    if (operation.kind === 'uniform') return uniforms[operation.index];
    if (operation.kind === 'load') return loads[operation.grid];
    if (operation.kind === 'call') return sizeOfCall(operation.name, sizes[operation.argument]);
    const { operator } = operation;
    const isSum = isGuess && (operator === 'add' || operator === 'subtract');
    const [left, right] = [operation.left, operation.right].map((at) =>
      isSum && Number.isNaN(sizes[at]) ? -Infinity : sizes[at],
    );
    const exponent = operations[operation.right];
    return SIZE_OF_BINARY[operator](left, right, exponent.kind === 'constant' ? exponent.value : undefined);
  };
  for (const operation of operations) sizes.push(sizeFor(operation));
  return sizes;
}

function sizesOfDispatch({ step, sources }: Dispatch, { arrays, uniforms }: Sizes, isGuess: boolean): number[][] {
  const ofSources = sources.map((source) => sizesIn(source.step, arrays, uniforms, isGuess));
  const loads = sources.map((source, index) => ofSources[index][source.step.stores[0].value]);
  return [sizesIn(step, loads, uniforms, isGuess), ...ofSources];
}

/** The sizes of the values that a dispatch would store, by grid. */
export function sizesStored(dispatch: Dispatch, sizes: Sizes): Map<number, number> {
  const [main] = sizesOfDispatch(dispatch, sizes, true);
  return new Map(dispatch.step.stores.map(({ grid, value }) => [grid, main[value]]));
}

/** Where nothing is known of sizes, 64 bits take wide numbers, and 32 bits have the range that they have on the host. */
export function arithmeticFor(
  dispatch: Dispatch,
  { precision, grids, uniforms }: Program,
  given?: Sizes,
): DispatchArithmetic {
  const kind = precision === 32 ? 'single' : 'pair';
  const sizes = given ?? { arrays: grids.map(() => 0), uniforms: uniforms.map(() => 0) };
  const shiftFor = (size: number): number | undefined => {
    if (Number.isNaN(size) || (!given && precision === 64)) return undefined;
    return given && Number.isFinite(size) ? SHIFT_STEP * Math.round(size / SHIFT_STEP) + 0 : 0;
  };
  const [main, ...sources] = sizesOfDispatch(dispatch, sizes, false).map((each): Arithmetic => ({
    kind,
    shifts: each.map(shiftFor),
  }));
  return { main, sources };
}
