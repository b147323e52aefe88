// The typical sizes of a loop's arrays and uniforms, for which its shaders are written.
import { Registers } from '@viola-sim/core/cpu/registers';
import { sizeOf, sizesStored } from '@viola-sim/kernels/emit/wgsl/sizes';
import type { Sizes } from '@viola-sim/kernels/emit/wgsl/sizes';
import { call, field } from '@viola-sim/kernels/formula/expr';
import type { Values } from '@viola-sim/kernels/formula/walk';
import { uniformName } from '@viola-sim/kernels/program/loop';
import type { LoweredLoop } from '@viola-sim/kernels/program/loop';
import { arraysOf, lowerProgram } from '@viola-sim/kernels/program/lower';
import type { Program } from '@viola-sim/kernels/program/lower';
import { operandsOf } from '@viola-sim/kernels/program/step';
import type { DevicePlan } from './sweep.js';

/** Arrays that feed each other share a scale, since any may soon grow to the largest. Below this share of it, digits are lost. */
export const FAINT = 1e-18;
/** A size may take this many sweeps to reach an array that is still zero. */
const ROUNDS = 3;

/** The program that finds each array's largest magnitude. */
export function magnitudesOf(program: Program): Program {
  const results = arraysOf(program).map((name) => ({
    name,
    kind: 'maxima' as const,
    formula: call('abs', field(name)),
  }));
  return lowerProgram([{ lets: {}, assign: {}, results }], 64);
}

/** Returns the function that gives the uniforms' sizes at a sweep, and at the next one for those that are then not zero. */
export function uniformSizer({ program, lasting, given, before, after }: LoweredLoop): (values: Values) => number[] {
  const registers = new Registers();
  const read = registers.reader([...lasting, ...given]);
  const [begin, end] = [registers.compile(before), registers.compile(after)];
  const results = registers.list(program.results.map(({ name }) => name));
  const uniforms = (): number[] => program.uniforms.map((_, index) => registers.get(uniformName(index)));
  return (values) => {
    read(values);
    begin();
    const first = uniforms();
    results.take(new Float64Array(program.results.length));
    end();
    begin();
    return uniforms().map((next, index) => Math.round(sizeOf(first[index] || next)));
  };
}

/** For each grid, the arrays that the same stage writes, and that both feed it and are fed by it in some sweeps' time. */
function familiesOf({ grids, stages }: Program): number[][] {
  const feeds = grids.map((_, grid) => new Set([grid]));
  for (const { operations, stores } of stages.flat()) {
    const inputs: Set<number>[] = [];
    for (const each of operations)
      inputs.push(new Set(each.kind === 'load' ? [each.grid] : operandsOf(each).flatMap((at) => [...inputs[at]])));
    for (const { grid, value } of stores) for (const input of inputs[value]) feeds[grid].add(input);
  }
  for (const inputs of feeds) for (const input of inputs) for (const further of feeds[input]) inputs.add(further);
  const writerOf = (grid: number): number =>
    stages.findIndex((stage) => stage.at(-1)?.stores.some((store) => store.grid === grid));
  return feeds.map((inputs, grid) =>
    [...inputs].filter((other) => other === grid || (feeds[other].has(grid) && writerOf(other) === writerOf(grid))),
  );
}

/** `faint` are the fields that are not zero, but too far below the largest of their family to share its scale. */
export function sizesFrom(
  { program, dispatches }: DevicePlan,
  magnitudes: Float64Array,
  uniforms: readonly number[],
): { sizes: Sizes; faint: string[] } {
  const names = arraysOf(program);
  const own = program.grids.map(({ name, isArray }) => (isArray ? magnitudes[names.indexOf(name)] : 0));
  const largest = familiesOf(program).map((family) => Math.max(...family.map((grid) => own[grid])));
  const arrays = largest.map((magnitude) => Math.round(sizeOf(magnitude)));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [grid, size] of dispatches.flatMap((dispatch) => [...sizesStored(dispatch, { arrays, uniforms })]))
      if (largest[grid] === 0 && size > arrays[grid]) arrays[grid] = Math.round(size);
  }
  // A momentum passes through zero, but a field that a stencil reads holds its fluctuations.
  const isRead = (grid: number): boolean =>
    program.stages
      .flat()
      .some(({ operations }) =>
        operations.some((each) => each.kind === 'load' && each.grid === grid && each.offset.some(Boolean)),
      );
  const faint = program.grids.filter((_, grid) => own[grid] > 0 && own[grid] < FAINT * largest[grid] && isRead(grid));
  return { sizes: { arrays, uniforms }, faint: faint.map(({ name }) => name) };
}
