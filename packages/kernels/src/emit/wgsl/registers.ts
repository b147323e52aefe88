// How a thread comes by the values that its step loads.
import type { Axis, Triple } from '../../formula/expr.js';
import { loadsOf } from '../../program/step.js';
import { neighbour, strideOf } from './shape.js';
import type { SourceFunctions, SweepShader } from './sources.js';
import { typeOf } from './stage.js';

/**
 * Shader compilers write out every call, and their time grows faster than the length. So a source that has more loads
 * than this across walls is called in a loop.
 */
const MOST_CALLS_AT_WALLS = 6;

/** Statements before a thread's march, before each site's step, and after it. */
type Loads = Record<'fill' | 'load' | 'slide', string[]>;

export function registerOf(source: number, offset: Triple): string {
  return `a${source}_${offset.join('_').replaceAll('-', 'm')}`;
}

/** A thread marches along y, so a line of sites along y costs one call a step, however many of them are read. */
function slidingLoads(
  { shape }: SweepShader,
  functions: SourceFunctions,
  source: number,
  offsets: readonly Triple[],
): Loads {
  const lines = new Map<string, { base: Triple; steps: number[] }>();
  for (const offset of offsets) {
    const step = shape.rows > 1 ? offset[1] : 0;
    const base: Triple = [offset[0], offset[1] - step, offset[2]];
    lines.set(base.join(), { base, steps: [...(lines.get(base.join())?.steps ?? []), step] });
  }
  const [fill, load, slide]: string[][] = [[], [], []];
  for (const { base, steps } of lines.values()) {
    const at = (step: number): Triple => [base[0], base[1] + step, base[2]];
    const name = (step: number): string => registerOf(source, at(step));
    const value = (step: number): string => {
      const moves = (axis: Axis): boolean => at(step)[axis] !== 0;
      return `${functions.nameOf(source, moves)}(${neighbour(shape, strideOf(shape, at(step)), moves)})`;
    };
    const last = Math.max(...steps);
    for (let step = Math.min(...steps); step < last; step++) {
      fill.push(`var ${name(step)} = ${value(step)};`);
      slide.push(`${name(step)} = ${name(step + 1)};`);
    }
    load.push(`let ${name(last)} = ${value(last)};`);
  }
  return { fill, load, slide };
}

function loopedLoads(
  { shape, dispatch, arithmetic }: SweepShader,
  functions: SourceFunctions,
  source: number,
  offsets: readonly Triple[],
): Loads {
  const moves = (axis: Axis): boolean => offsets.some((offset) => offset[axis] !== 0);
  const type = typeOf(arithmetic.sources[source], dispatch.sources[source].step.stores[0].value);
  const site = neighbour(shape, `strides${source}[at]`, moves);
  return {
    fill: [
      `var strides${source} = array(${offsets.map((offset) => strideOf(shape, offset)).join(', ')});`,
      `var values${source}: array<${type}, ${offsets.length}>;`,
    ],
    // A count that the compiler cannot know keeps it from writing the loop out.
    load: [
      `for (var at = 0u; at < (${offsets.length}u ^ noBits); at++) { values${source}[at] = ${functions.nameOf(source, moves)}(${site}); }`,
      ...offsets.map((offset, at) => `let ${registerOf(source, offset)} = values${source}[${at}];`),
    ],
    slide: [],
  };
}

/** Gives each load the name that `registerOf` says. */
export function emitLoads(shader: SweepShader, functions: SourceFunctions): Loads {
  const { step, sources } = shader.dispatch;
  const all = sources.map(({ rules }, source) => {
    const offsets = loadsOf(step).flatMap(({ grid, offset }) => (grid === source ? [offset] : []));
    const crossings = offsets.flatMap((offset) => offset.filter((distance, axis) => distance !== 0 && rules?.[axis]));
    return (crossings.length > MOST_CALLS_AT_WALLS ? loopedLoads : slidingLoads)(shader, functions, source, offsets);
  });
  return {
    fill: all.flatMap(({ fill }) => fill),
    load: all.flatMap(({ load }) => load),
    slide: all.flatMap(({ slide }) => slide),
  };
}
