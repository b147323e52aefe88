import { expr } from '@viola-sim/core';
import type { Expr, Mesh } from '@viola-sim/core';
import { weightedDifferences } from '@viola-sim/core/toolkit';
import { waveSource } from '@viola-sim/model/wave-source';
import type { Model } from '@viola-sim/model';

const { add, field, multiply, parameter, power, subtract } = expr;

/** One sub-step on the lattice, in the parameters that `Universe.step` hands to its sweep. */
export interface SubStepEquations {
  /** What drifts: each field with its momentum. */
  readonly pairs: readonly { readonly name: string; readonly momentum: string }[];
  /** The momenta after the kick, from the half-drifted fields. */
  readonly kick: Readonly<Record<string, Expr>>;
  /** The local term whose mean the background needs: a·∂/∂a of both drifts' and the kick's Hamiltonians, times their steps. */
  readonly impulse: Expr;
  /** The same, as Σ coefficient·term. A CPU is faster at a sum for each term, which waits for none of the others. */
  readonly impulseTerms: readonly { readonly coefficient: Expr; readonly term: Expr }[];
}

/** P_ij += gradientKick·(∇²u_ij + (2/μ²)·Σ∂ᵢf∂ⱼf), with the zz component taken off the diagonal. */
function waveKicks(model: Model, mesh: Mesh): [string, Expr][] {
  const { waves, stencil, mu } = model;
  const kick = parameter('gradientKick');
  return (waves?.components ?? []).map(({ name, momentum, axes: [i, j] }) => {
    const source = waveSource(model, mesh, i, j);
    return [
      momentum,
      add(
        field(momentum),
        multiply(kick, stencil.laplacian(field(name))),
        multiply(multiply(kick, 2 / mu ** 2), source),
      ),
    ];
  });
}

export function subStepEquations(model: Model, mesh: Mesh, withWaves: boolean): SubStepEquations {
  const { alpha, fields, stencil, potential } = model;
  const [drift, gradientKick, potentialKick] = ['drift', 'gradientKick', 'potentialKick'].map(parameter);
  // The weight is kept apart from the differences, so that it joins the coefficients outside the loop.
  const weight = stencil.taps[0].weight;
  const parts = fields.map(({ name, momentum, slope }) => {
    const differences = weightedDifferences(
      field(name),
      stencil.taps.map((tap) => ({ ...tap, weight: tap.weight / weight })),
      mesh.spacing,
    );
    const kicked = add(
      subtract(field(momentum), multiply(potentialKick, slope)),
      multiply(multiply(gradientKick, weight), differences),
    );
    return { momentum, kicked, tension: multiply(field(name), differences) };
  });
  const squares = (values: readonly Expr[]): Expr => add(...values.map((value) => power(value, 2)));
  const kinetic = multiply((alpha - 3) / 2, drift);
  const impulseTerms = [
    { coefficient: multiply(alpha + 3, potentialKick), term: potential },
    {
      coefficient: multiply((-(alpha + 1) / 2) * weight, gradientKick),
      term: add(...parts.map(({ tension }) => tension)),
    },
    { coefficient: kinetic, term: squares(fields.map(({ momentum }) => field(momentum))) },
    { coefficient: kinetic, term: squares(parts.map(({ kicked }) => kicked)) },
  ];
  return {
    pairs: [...fields, ...(withWaves ? (model.waves?.components ?? []) : [])],
    kick: Object.fromEntries([
      ...parts.map(({ momentum, kicked }): [string, Expr] => [momentum, kicked]),
      ...(withWaves ? waveKicks(model, mesh) : []),
    ]),
    impulseTerms,
    impulse: add(...impulseTerms.map(({ coefficient, term }) => multiply(coefficient, term))),
  };
}

/** Every field that the integrator moves. */
export function evolvedFields({ fields, waves }: Model): string[] {
  return [...fields, ...(waves?.components ?? [])].flatMap(({ name, momentum }) => [name, momentum]);
}

/** Waves join the first step that begins at or after their start. */
export function wavesRunAt({ waves }: Model, time: number): boolean {
  return waves !== undefined && time >= waves.start - 1e-12 * Math.abs(time);
}
