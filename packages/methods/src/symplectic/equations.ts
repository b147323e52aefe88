// One sub-step on the lattice, as the stages of a program: drift, kick, and a drift that is left for the next sweep.
import { expr } from '@viola-sim/core';
import type { Axis, Expr, KernelStage, LoopProgram, Mesh } from '@viola-sim/core';
import { waveSource } from '@viola-sim/model/public';
import type { Model, ScalarField } from '@viola-sim/model/public';

const { add, call, field, multiply, parameter, power, subtract } = expr;
const [owed, drift, gradientKick, potentialKick] = ['owed', 'drift', 'gradientKick', 'potentialKick'].map(parameter);

export type Pair = Pick<ScalarField, 'name' | 'momentum'>;

/** What (2/μ²)·Σ∂ᵢf∂ⱼf adds to P_ij, with the zz component taken off the diagonal. */
export function sourceKick(model: Model, mesh: Mesh, [i, j]: readonly [Axis, Axis]): Expr {
  return multiply(multiply(gradientKick, 2 / model.mu ** 2), waveSource(model, mesh, i, j));
}

/** P_ij += gradientKick·∇²u_ij and the source. On a refined mesh, the source has a sweep of its own. */
function waveKicks(model: Model, mesh: Mesh): [string, Expr][] {
  const { waves, stencil } = model;
  return (waves?.components ?? []).map(({ name, momentum, axes }) => [
    momentum,
    add(
      field(momentum),
      multiply(gradientKick, stencil.laplacian(field(name))),
      mesh.refinement ? 0 : sourceKick(model, mesh, axes),
    ),
  ]);
}

/** What drifts: each field with its momentum. */
export function pairsOf({ fields, waves }: Model, withWaves: boolean): Pair[] {
  return [...fields, ...(withWaves ? (waves?.components ?? []) : [])];
}

/** π += gradientKick·∇²f − potentialKick·∂U/∂f. Its mean `tension` is −2G over the stencil's `weight`. */
function kickStage(model: Model, mesh: Mesh, withWaves: boolean): KernelStage {
  const { fields, stencil, potential } = model;
  const parts = fields.map(({ name, momentum, slope }) => {
    const differences = stencil.differences(field(name));
    const kicked = add(
      subtract(field(momentum), multiply(potentialKick, slope)),
      multiply(multiply(gradientKick, stencil.weight), differences),
    );
    return { momentum, before: field(momentum), kicked, tension: multiply(field(name), differences) };
  });
  const sumOf = (term: (part: (typeof parts)[number]) => Expr): Expr => add(...parts.map(term));
  return {
    assign: Object.fromEntries([
      ...parts.map(({ momentum, kicked }) => [momentum, kicked] as const),
      ...(withWaves ? waveKicks(model, mesh) : []),
    ]),
    means: {
      potential,
      tension: sumOf(({ tension }) => tension),
      squaresBefore: sumOf(({ before }) => power(before, 2)),
      squaresAfter: sumOf(({ kicked }) => power(kicked, 2)),
      overlap: sumOf(({ before, kicked }) => multiply(before, kicked)),
    },
  };
}

/**
 * A sub-step's last drift is `owed` to the next sweep, which does it just ahead of its own first drift and kick, so that
 * a sub-step passes over memory once. Whoever asks for the fields meanwhile has it done alone. It is rounded the same
 * either way, so outputs leave the trajectory's bits as they are.
 */
export function subStepSweep(
  model: Model,
  mesh: Mesh,
  withWaves: boolean,
): Required<Pick<LoopProgram, 'stages' | 'closing'>> {
  const pairs = pairsOf(model, withWaves);
  const each = (value: (pair: Pair) => Expr): Record<string, Expr> =>
    Object.fromEntries(pairs.map((pair) => [pair.name, value(pair)]));
  const settled = ({ name, momentum }: Pair): Expr => add(field(name), multiply(owed, field(momentum)));
  const drifted = (pair: Pair): Expr => add(call('stored', settled(pair)), multiply(drift, field(pair.momentum)));
  return {
    stages: [{ assign: each(drifted) }, kickStage(model, mesh, withWaves)],
    closing: { assign: each(settled), clears: ['owed'] },
  };
}

/** Every field that the integrator moves. */
export function evolvedFields(model: Model): string[] {
  return pairsOf(model, true).flatMap(({ name, momentum }) => [name, momentum]);
}

/** Waves join the first step that begins at or after their start. */
export function wavesRunAt({ waves }: Model, time: number): boolean {
  return waves !== undefined && time >= waves.start - 1e-12 * Math.abs(time);
}
