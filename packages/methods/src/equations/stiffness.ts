// The fastest rate in a system, by power iteration on its linearisation about the present state.
import { expr } from '@viola-sim/core';
import type { Expr, Kernel, Mesh } from '@viola-sim/core';
import type { System } from './system.js';

const { add, call, constant, coordinate, divide, field, multiply, parameter, power, spacing, substitute, sum } = expr;

const ITERATIONS = 12;
const NUDGE = 'nudge';

export interface Stiffness {
  /** |λ|. The iteration comes to it from below. */
  readonly rate: number;
  readonly oscillates: boolean;
}

/** The rate of change of a formula as the fields move along these work fields. */
function linearised(formula: Expr, directions: ReadonlyMap<string, string>): Expr {
  const moved = substitute(formula, (leaf) =>
    leaf.kind === 'field' && directions.has(leaf.name)
      ? add(leaf, multiply(parameter(NUDGE), field(directions.get(leaf.name) as string, leaf.offset)))
      : undefined,
  );
  return substitute(expr.differentiate(moved, NUDGE), (leaf) =>
    leaf.kind === 'parameter' && leaf.name === NUDGE ? constant(0) : undefined,
  );
}

/** It overwrites the work fields `registers`, which must have their fields' boundaries in the linear form. */
export function stiffnessMeter(
  system: System,
  registers: readonly string[],
  { axes, size }: Mesh,
): () => Promise<Stiffness> {
  let kernels: Kernel[] | undefined;

  function compile(): Kernel[] {
    const directions = new Map(system.names.map((name, index) => [name, registers[index]]));
    // The shortest wave is the fastest under most stencils. A longer one, that few can miss, goes with it.
    const waves = (turns: number): Expr =>
      multiply(
        1,
        ...axes
          .filter((axis) => size[axis] > 1)
          .map((axis) => call('sin', multiply(turns * Math.PI, divide(coordinate(axis), spacing(axis))))),
      );
    const images = system.wholeRates.map((rate) => linearised(rate, directions));
    const scaled = images.map((image) => multiply(parameter('scale'), image));
    return [
      system.compilePlain({
        assign: Object.fromEntries(
          registers.map((name, index) => [name, add(waves(1), multiply(0.1 / (1 + index), waves(0.5)))]),
        ),
      }),
      system.compilePlain({
        assign: Object.fromEntries(registers.map((name, index) => [name, scaled[index]])),
        means: {
          before: sum(registers.map((name) => power(field(name), 2))),
          after: sum(scaled.map((image) => power(image, 2))),
          along: sum(registers.map((name, index) => multiply(field(name), scaled[index]))),
        },
      }),
    ];
  }

  return async () => {
    const [begin, iterate] = (kernels ??= compile());
    await begin.sweep();
    const [growths, projections]: number[][] = [[], []];
    for (let scale = 1; growths.length < ITERATIONS;) {
      const { before, after, along } = await iterate.sweep({ scale });
      if (!(after > 0 && after < Infinity)) return { rate: 0, oscillates: false };
      growths.unshift(Math.sqrt(after / before) / scale);
      projections.unshift(Math.abs(along / before) / scale);
      scale = 1 / Math.sqrt(after) / growths[0];
    }
    // An oscillation turns the direction round in two iterations.
    const rate = Math.sqrt(growths[0] * growths[1]);
    return { rate, oscillates: Math.min(projections[0], projections[1]) < rate / 2 };
  };
}
