// One sub-step on the lattice, as the stages of a program: drift, kick, and a drift that is left for the next sweep.
import { expr } from '@viola-sim/core';
import type { Expr, KernelStage, LoopProgram, Mesh } from '@viola-sim/core';
import type { Model } from '@viola-sim/model/public';
import { kicked, kickMeans, pairsOf, waveKicked } from '../stepping/forces.js';
import type { Pair } from '../stepping/forces.js';

const { add, call, field, multiply, parameter, power, subtract } = expr;
const [owed, drift, lapse, lead] = ['owed', 'drift', 'lapse', 'lead'].map(parameter);

export function decays({ fields }: Model): boolean {
  return fields.some(({ decayRate }) => decayRate > 0);
}

/** A field's friction acts on both sides of the kick, each time exactly. */
function kickStage(model: Model, mesh: Mesh, withWaves: boolean): KernelStage {
  const parts = model.fields.map((each) => {
    const { momentum, decayRate } = each;
    const [first, second] = [lead, subtract(1, lead)].map((share) => multiply(-decayRate, share, lapse));
    const damped = (value: Expr, exponent: Expr): Expr =>
      decayRate > 0 ? multiply(call('exp', exponent), value) : value;
    const lost = (value: Expr, exponent: Expr): Expr | number =>
      decayRate && multiply(multiply(-1, call('expm1', multiply(2, exponent))), power(value, 2));
    const before = field(momentum);
    const middle = kicked(model, each, damped(before, first));
    const [after, pull] = [damped(middle, second), subtract(damped(before, first), middle)];
    return { momentum, before, after, pull, lostBefore: lost(before, first), lostAfter: lost(middle, second) };
  });
  const sumOf = (term: (part: (typeof parts)[number]) => Expr | number): Expr => add(...parts.map(term));
  const waves = withWaves ? (model.waves?.components ?? []) : [];
  return {
    assign: Object.fromEntries([
      ...parts.map(({ momentum, after }) => [momentum, after] as const),
      ...waves.map((each) => [each.momentum, waveKicked(model, mesh, each, field(each.momentum))] as const),
    ]),
    means: {
      ...kickMeans(model),
      squaresBefore: sumOf(({ before }) => power(before, 2)),
      squaresAfter: sumOf(({ after }) => power(after, 2)),
      // For the residual: the kick's change along π on each side. With no friction, one product gives both.
      ...(decays(model)
        ? {
            lostBefore: sumOf(({ lostBefore }) => lostBefore),
            lostAfter: sumOf(({ lostAfter }) => lostAfter),
            pullBefore: sumOf(({ before, pull }) => multiply(before, pull)),
            pullAfter: sumOf(({ after, pull }) => multiply(after, pull)),
          }
        : { overlap: sumOf(({ before, after }) => multiply(before, after)) }),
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
