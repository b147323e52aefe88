import { arraysRead } from '../../plan/dispatches.js';
import type { Program } from '../../program/lower.js';
import { interpreted } from './interpreted.js';
import { literal } from './numbers.js';
import { emitLoads, registerOf } from './registers.js';
import { addressOf, ENTRY_POINT, positionOf } from './shape.js';
import { SourceFunctions } from './sources.js';
import type { SweepShader } from './sources.js';
import { emitStage, narrowed, packed, widened } from './stage.js';

/** The buffers of a dispatch. They are bound in this order, after `slab` and `uniforms` and before `partials` and `code`. */
export interface Bindings {
  readonly banks: readonly number[];
  /** The banks whose new values go to a spare buffer, since other threads still read the old ones. */
  readonly replaced: readonly number[];
}

export function bindingsOf({ dispatch, placeOf }: Pick<SweepShader, 'dispatch' | 'placeOf'>): Bindings {
  const banksOf = (grids: readonly number[]): number[] => [...new Set(grids.map((grid) => placeOf(grid).bank))];
  const written = dispatch.step.stores.map(({ grid }) => grid);
  const shared = arraysRead(dispatch, (offset) => offset.some(Boolean));
  return {
    banks: banksOf([...arraysRead(dispatch), ...written]),
    replaced: banksOf(written.filter((grid) => shared.includes(grid))),
  };
}

/** A thread's own share of each result: how it begins, takes a site's value, and ends as a wide number. */
function sharesOf(
  { dispatch, arithmetic }: SweepShader,
  { results }: Program,
): Record<'begin' | 'take' | 'end', string>[] {
  const { kind, shifts } = arithmetic.main;
  return dispatch.step.results.map(({ index, value }) => {
    const share = `s${index}`;
    const begin = (first: string): string => `var ${share} = ${first};`;
    if (results[index].kind !== 'means') {
      const side = results[index].kind === 'maxima' ? 1 : -1;
      const take = `${share} = wide_extreme(${share}, ${widened(arithmetic.main, value)}, ${side}.0);`;
      return { begin: begin(`vec3f(${-side}.0, 0.0, 1e6)`), take, end: share };
    }
    if (shifts[value] === undefined)
      return { begin: begin(literal('wide', 0)), take: `${share} = wide_add(${share}, v${value});`, end: share };
    const take = `${share} = pair_add(${share}, ${kind}_toPair(v${value}));`;
    return { begin: begin(literal('pair', 0)), take, end: `wide_of(${share}, ${shifts[value]})` };
  });
}

/**
 * One dispatch over a slab. Neighbouring threads take neighbouring columns, so that every access is coalesced. A thread
 * stays in one plane and leaves its own share of that plane's results, so the order of all additions is the same
 * however the planes are divided among slabs and ranks.
 */
export function emitSweep(shader: SweepShader, program: Program): { text: string; code?: Uint32Array<ArrayBuffer> } {
  const { dispatch, shape, placeOf } = shader;
  const { step } = dispatch;
  const { columns, rows, lanes, march } = shape;
  const arithmetic = shader.arithmetic.main;
  const { banks, replaced } = bindingsOf(shader);
  const functions = new SourceFunctions(shader);
  const long = interpreted(shader, functions);
  const windows = long ? { fill: [long.opening], load: [], slide: [] } : emitLoads(shader, functions);
  const body =
    long?.body ??
    emitStage(step, arithmetic, (input, index) => {
      if (input.kind === 'uniform') return functions.uniform(input.index, arithmetic, index);
      return input.kind === 'load'
        ? registerOf(input.grid, input.offset)
        : narrowed(arithmetic, index, positionOf(shape, input.axis));
    });
  const stores = step.stores.map(({ grid, value }) => {
    const { bank, slot, precision } = placeOf(grid);
    const [old, spare] = ['bank', 'spare'].map((name) => `${name}${bank}[${addressOf(shape, slot)}]`);
    const isReplaced = replaced.includes(bank);
    return {
      bank,
      write: `${isReplaced ? spare : old} = ${packed(arithmetic, value, precision)};`,
      keep: isReplaced ? `${spare} = ${old};` : '',
    };
  });
  const places = [...arraysRead(dispatch), ...step.stores.map(({ grid }) => grid)].map(placeOf);
  const typeIn = (bank: number): string =>
    places.find((place) => place.bank === bank)?.precision === 32 ? 'f32' : 'vec2u';
  const isInPlace = (bank: number): boolean => !replaced.includes(bank) && stores.some((store) => store.bank === bank);
  const shares = sharesOf(shader, program);
  const buffers = [
    ...banks.map((bank) => `${isInPlace(bank) ? 'read_write' : 'read'}> bank${bank}: array<${typeIn(bank)}>`),
    ...replaced.map((bank) => `read_write> spare${bank}: array<${typeIn(bank)}>`),
    ...(shares.length > 0 ? ['read_write> partials: array<vec4f>'] : []),
  ];
  // With one thread to a plane, its shares are the plane's, and go to their place among the whole lattice's.
  const place = (index: number): string =>
    `((${lanes === 1 ? 'slab.origin + ' : ''}plane) * ${shares.length} + ${index}) * ${lanes} + lane`;
  const [start, loop] =
    rows > 1
      ? [
          `var site = vec3i(lane % ${columns}, lane / ${columns} * ${march}, plane); let end = min(site.y + ${march}, ${rows});`,
          'for (; site.y < end; site.y++)',
        ]
      : ['var site = vec3i(lane, 0, plane);', `for (; site.x < ${columns}; site.x += ${lanes})`];
  const { declarations, opening } = functions.emit();
  const text = /* wgsl */ `
struct Slab { planes: i32, origin: i32, noBits: u32 }
@group(0) @binding(0) var<uniform> slab: Slab;
@group(0) @binding(1) var<uniform> uniforms: array<vec4f, ${1 + program.uniforms.length}>;
${buffers.map((buffer, index) => `@group(0) @binding(${2 + index}) var<storage, ${buffer};`).join('\n')}
${long ? `@group(0) @binding(${2 + buffers.length}) var<uniform> code: array<vec4u, ${long.code.length / 4}>;` : ''}
${declarations}

${ENTRY_POINT}
  noBits = slab.noBits;
  let plane = i32(thread / ${lanes}u);
  let lane = i32(thread % ${lanes}u);
  if (plane >= slab.planes) { return; }
  ${start}
  // A loop has stopped, but the host has swapped the buffers already.
  if (uniforms[0].x != 0.0) {
    ${loop} { ${stores.map(({ keep }) => keep).join(' ')} }
    return;
  }
  ${opening}
  ${shares.map(({ begin }) => begin).join('\n')}
  ${windows.fill.join('\n')}
  ${loop} {
    ${windows.load.join('\n')}
    ${body}
    ${stores.map(({ write }) => write).join('\n')}
    ${shares.map(({ take }) => take).join('\n')}
    ${windows.slide.join('\n')}
  }
  ${shares.map(({ end }, index) => `partials[${place(index)}] = vec4f(${end}, 0.0);`).join('\n')}
}`;
  return { text, code: long?.code };
}
