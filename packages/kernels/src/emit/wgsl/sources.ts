// The functions that give a dispatch's sources at any site, beyond the walls too.
import type { Axis } from '../../formula/expr.js';
import type { Dispatch } from '../../plan/dispatches.js';
import { GHOST_INPUTS } from '../../program/lower.js';
import { loadsOf } from '../../program/step.js';
import type { Step } from '../../program/step.js';
import { literal } from './numbers.js';
import { addressOf, axesOf, componentOf, originOf, positionOf } from './shape.js';
import type { DeviceShape, Placement } from './shape.js';
import type { DispatchArithmetic } from './sizes.js';
import { ALL_WIDE, emitStage, loaded, narrowed, typeOf, widened } from './stage.js';
import type { Arithmetic } from './stage.js';

export interface SweepShader {
  readonly dispatch: Dispatch;
  readonly arithmetic: DispatchArithmetic;
  readonly shape: DeviceShape;
  /** By grid. */
  placeOf(grid: number): Placement;
}

/** The first uniform is no number: it says whether a loop has stopped. */
export function uniformAt(index: number): string {
  return `uniforms[${1 + index}].xyz`;
}

export class SourceFunctions {
  private readonly shader: SweepShader;
  private readonly declared = new Map<string, string>();
  private readonly uniforms = new Map<string, { type: string; value: string }>();

  constructor(shader: SweepShader) {
    this.shader = shader;
  }

  /** Names the function of a site that gives a source, for sites that may lie beyond the walls of these axes. */
  nameOf(source: number, crosses: (axis: Axis) => boolean): string {
    const { shape, dispatch } = this.shader;
    let name = this.declare(`source${source}`, () => this.inside(source));
    for (const axis of axesOf(shape)) {
      const [inner, rules] = [name, dispatch.sources[source].rules?.[axis]];
      if (rules && crosses(axis))
        name = this.declare(`${inner}_${axis}`, () => this.atWalls(source, inner, axis, rules));
    }
    return name;
  }

  /** Names a uniform in the form of operation `at`. A thread converts it once. */
  uniform(index: number, arithmetic: Arithmetic, at: number): string {
    const name = `u${index}_${String(arithmetic.shifts[at]).replace('-', 'm')}`;
    this.uniforms.set(name, { type: typeOf(arithmetic, at), value: narrowed(arithmetic, at, uniformAt(index)) });
    return name;
  }

  /** All that has been named: the declarations, and the statements with which a thread begins. */
  emit(): { declarations: string; opening: string } {
    const uniforms = [...this.uniforms];
    return {
      declarations: [
        ...uniforms.map(([name, { type }]) => `var<private> ${name}: ${type};`),
        ...this.declared.values(),
      ].join('\n'),
      opening: uniforms.map(([name, { value }]) => `${name} = ${value};`).join('\n'),
    };
  }

  private declare(name: string, rest: () => string): string {
    if (!this.declared.has(name)) this.declared.set(name, `fn ${name}${rest()}`);
    return name;
  }

  private inside(source: number): string {
    const { dispatch, shape } = this.shader;
    const [{ step }, arithmetic] = [dispatch.sources[source], this.shader.arithmetic.sources[source]];
    const [{ value }] = step.stores;
    const body = emitStage(step, arithmetic, (input, index) => {
      if (input.kind === 'uniform') return this.uniform(input.index, arithmetic, index);
      if (input.kind === 'coordinate') return narrowed(arithmetic, index, positionOf(shape, input.axis));
      const { bank, slot, precision } = this.shader.placeOf(input.grid);
      return loaded(arithmetic, index, precision, `bank${bank}[${addressOf(shape, slot)}]`);
    });
    return `(site: vec3i) -> ${typeOf(arithmetic, value)} {\n${body}\nreturn v${value};\n}`;
  }

  /** Axis by axis, each over the ghost sites of those before it. Rules are worked out in wide numbers. */
  private atWalls(source: number, inner: string, axis: Axis, rules: readonly [Step, Step]): string {
    const { dispatch, shape } = this.shader;
    const arithmetic = this.shader.arithmetic.sources[source];
    const [{ value }] = dispatch.sources[source].step.stores;
    const [component, origin, last] = [componentOf(shape, axis), originOf(shape, axis), shape.size[axis] - 1];
    const used = new Set(rules.flatMap(loadsOf).map(({ grid }) => GHOST_INPUTS[grid]));
    const faces = rules.map((rule, side) => {
      const face = literal('wide', side * shape.size[axis] * shape.spacing[axis]);
      const inputs = [
        widened(arithmetic, value, 'first'),
        widened(arithmetic, value, used.has('mirror') ? `${inner}(edge)` : 'first'),
        ...([0, 1, 2] as const).map((other) => (other === axis ? face : positionOf(shape, other))),
        'wide_of(pair_of(f32(layer)), 0.0)',
      ];
      const body = emitStage(rule, ALL_WIDE, (input) =>
        input.kind === 'uniform' ? uniformAt(input.index) : inputs[input.kind === 'load' ? input.grid : 2 + input.axis],
      );
      return `if (${side === 0 ? 'index < 0' : `index > ${last}`}) {\n${body}\nreturn ${narrowed(arithmetic, value, `v${rule.stores[0].value}`)};\n}`;
    });
    return `(site: vec3i) -> ${typeOf(arithmetic, value)} {
  let index = site.${component} + ${origin};
  let layer = max(-1 - index, index - ${last + 1});
  var edge = site;
  edge.${component} = clamp(index, 0, ${last}) - ${origin};
  var mirror = edge;
  mirror.${component} += select(-1, 1, index < 0) * clamp(layer, 0, ${last});
  let first = ${inner}(${used.has('mirror') ? 'mirror' : 'edge'});
  ${faces.join('\n')}
  return first;
}`;
  }
}
