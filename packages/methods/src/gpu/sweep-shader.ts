import type { Axis, Triple } from '@viola-sim/core';
import type { LoweredKernel } from '@viola-sim/core/toolkit';
import { ENTRY_POINT } from '@viola-sim/gpu/device';
import type { Layout } from '@viola-sim/gpu/layout';
import { literal, WGSL_TYPES } from '@viola-sim/kernels/emit/wgsl/numbers';
import { emitStage, rescaled } from '@viola-sim/kernels/emit/wgsl/stage';
import type { Arithmetic, Input } from '@viola-sim/kernels/emit/wgsl/stage';

export interface SweepShader {
  readonly kernel: LoweredKernel;
  readonly arithmetic: Arithmetic;
  readonly layout: Layout;
  /** The power of two by which a field is divided in its buffer. */
  readonly storageShift: (name: string) => number;
  /** The kernel's uniforms are the wide numbers of the uniform buffer from this one on. */
  readonly firstUniform: number;
}

/** A periodic neighbour. The subtraction wraps round to a huge number unless it is needed. */
function wrapped(index: string, offset: number, count: number): string {
  const step = ((offset % count) + count) % count;
  return step === 0 ? index : `min(${index} + ${step}u, ${index} + ${step}u - ${count}u)`;
}

function addressOf({ kernel, layout }: SweepShader, array: number, offset: Triple): string {
  const { bank, slot } = layout.placeOf(kernel.arrays[array]);
  const { columns, rows, halo, planeSites, arraySites } = layout;
  const step = layout.stepsOf(offset);
  const plane = halo > 0 ? `plane + ${halo + step.plane}u` : wrapped('plane', step.plane, layout.planes);
  return `bank${bank}[${slot * arraySites}u + (${plane}) * ${planeSites}u + ${wrapped('row', step.row, rows)} * ${columns}u + ${wrapped('column', step.column, columns)}]`;
}

/**
 * A thread marches along y, and keeps in registers the rows that it will need again: a line of sites along y costs one
 * load a step, however many of them the stencil reads.
 */
function registerWindows(shader: SweepShader): {
  nameOf: (array: number, offset: Triple) => string;
  fill: string[];
  load: string[];
  slide: string[];
} {
  const marchOf = (offset: Triple): number => shader.layout.stepsOf(offset).row;
  const moved = (offset: Triple, by: number): Triple => [offset[0], offset[1] + by, offset[2]];
  const nameOf = (array: number, offset: Triple): string => `a${array}_${offset.join('_').replaceAll('-', 'm')}`;
  const lines = new Map<string, { array: number; base: Triple; steps: number[] }>();
  for (const operation of shader.kernel.main.operations) {
    if (operation.kind !== 'load') continue;
    const { array, offset } = operation;
    const base = moved(offset, -marchOf(offset));
    const line = lines.get(nameOf(array, base)) ?? { array, base, steps: [] };
    lines.set(nameOf(array, base), line);
    line.steps.push(marchOf(offset));
  }
  const [fill, load, slide]: string[][] = [[], [], []];
  for (const { array, base, steps } of lines.values()) {
    const last = Math.max(...steps);
    const name = (step: number): string => nameOf(array, moved(base, step));
    for (let step = Math.min(...steps); step < last; step++) {
      fill.push(`var ${name(step)} = ${addressOf(shader, array, moved(base, step))};`);
      slide.push(`${name(step)} = ${name(step + 1)};`);
    }
    load.push(`let ${name(last)} = ${addressOf(shader, array, moved(base, last))};`);
  }
  return { nameOf, fill, load, slide };
}

function positionOf({ mesh }: Layout, axis: Axis): string {
  const index = axis === mesh.dimensions - 1 ? '(slab.origin + plane)' : ['column', 'row', '0u'][axis];
  const centre = `pair_add(pair_of(f32(${index} & 0xffff0000u)), pair_of(f32(${index} & 0xffffu) + 0.5))`;
  return `wide_multiply(wide_of(${centre}, 0.0), ${literal('wide', mesh.spacing[axis])})`;
}

/** The banks that a sweep binds. They are the bindings after `slab` and `uniforms`, and `partials` comes last. */
export function banksOf({ kernel, layout }: Pick<SweepShader, 'kernel' | 'layout'>): number[] {
  return [...new Set(kernel.arrays.map((name) => layout.placeOf(name).bank))];
}

/**
 * One pass over a slab. Neighbouring threads take neighbouring columns, so that every access is coalesced. A thread
 * stays in one plane and leaves its own share of that plane's sums, so the order of all additions is the same however
 * the planes are divided among slabs and ranks.
 */
export function emitSweep(shader: SweepShader): string {
  const { kernel, arithmetic, layout, storageShift, firstUniform } = shader;
  const { stores, sums } = kernel.main;
  const { kind, shifts } = arithmetic;
  const { columns, rows, lanes, march, storage } = layout;
  const windows = registerWindows(shader);
  const fromWide = (value: string, shift: number | undefined): string =>
    shift === undefined ? value : `${kind}_fromPair(wide_toPair(${value}, ${shift}))`;
  const read = (input: Input, index: number): string => {
    const shift = shifts[index];
    if (input.kind === 'uniform') return `u${index}`;
    if (input.kind === 'coordinate') return fromWide(positionOf(layout, input.axis), shift);
    const [value, stored] = [windows.nameOf(input.array, input.offset), storageShift(kernel.arrays[input.array])];
    return shift === undefined ? `wide_of(${storage}_toPair(${value}), ${stored})` : rescaled(value, stored - shift);
  };
  const uniforms = kernel.main.operations.flatMap((operation, index) =>
    operation.kind === 'uniform'
      ? `let u${index} = ${fromWide(`uniforms[${1 + firstUniform + operation.index}].xyz`, shifts[index])};`
      : [],
  );
  const written = stores.map(({ array }) => layout.placeOf(kernel.arrays[array]).bank);
  const banks = banksOf(shader).map(
    (bank, index) =>
      `@group(0) @binding(${2 + index}) var<storage, ${written.includes(bank) ? 'read_write' : 'read'}> bank${bank}: array<${WGSL_TYPES[storage]}>;`,
  );
  const store = ({ array, value }: (typeof stores)[number]): string => {
    const [shift, stored] = [shifts[value], storageShift(kernel.arrays[array])];
    const number = shift === undefined ? fromWide(`v${value}`, stored) : rescaled(`v${value}`, shift - stored);
    return `${addressOf(shader, array, [0, 0, 0])} = ${storage}_stored(${number});`;
  };
  const isWide = (term: number): boolean => shifts[term] === undefined;
  const accumulate = (term: number, index: number): string =>
    `s${index} = ${isWide(term) ? `wide_add(s${index}, v${term})` : `pair_add(s${index}, ${kind}_toPair(v${term}))`};`;
  // With one thread to a plane, its sums are the plane's, and go to their place among the whole lattice's.
  const leave = (term: number, index: number): string =>
    `partials[(${lanes === 1 ? '(slab.origin + plane)' : 'plane'} * ${sums.length}u + ${index}u) * ${lanes}u + lane] = vec4f(${isWide(term) ? `s${index}` : `wide_of(s${index}, ${shifts[term]})`}, 0.0);`;
  const [start, loop] =
    rows > 1
      ? [
          `let column = lane % ${columns}u; var row = lane / ${columns}u * ${march}u; let end = min(row + ${march}u, ${rows}u);`,
          'for (; row < end; row++)',
        ]
      : ['let row = 0u; var column = lane;', `for (; column < ${columns}u; column += ${lanes}u)`];
  return /* wgsl */ `
struct Slab { planes: u32, origin: u32, noBits: u32 }
@group(0) @binding(0) var<uniform> slab: Slab;
// The first is no number: it says whether the run has blown up.
@group(0) @binding(1) var<uniform> uniforms: array<vec4f, ${1 + firstUniform + kernel.uniforms.length}>;
${banks.join('\n')}
${sums.length > 0 ? `@group(0) @binding(${2 + banks.length}) var<storage, read_write> partials: array<vec4f>;` : ''}

${ENTRY_POINT}
  noBits = slab.noBits;
  let plane = thread / ${lanes}u;
  let lane = thread % ${lanes}u;
  if (plane >= slab.planes || uniforms[0].x != 0.0) { return; }
  ${start}
  ${uniforms.join('\n')}
  ${sums.map((term, index) => `var s${index} = ${literal(isWide(term) ? 'wide' : 'pair', 0)};`).join('\n')}
  ${windows.fill.join('\n')}
  ${loop} {
    ${windows.load.join('\n')}
    ${emitStage(kernel.main, arithmetic, read)}
    ${stores.map(store).join('\n')}
    ${sums.map(accumulate).join('\n')}
    ${windows.slide.join('\n')}
  }
  ${sums.map(leave).join('\n')}
}`;
}
