// One sub-step on the lattice, as the stages of a program: the drift, the model's motions, the kick, the motions in
// reverse, and a drift that is left for the next sweep.
import { expr } from '@viola-sim/core';
import type { Expr, KernelStage, LoopProgram, Mesh } from '@viola-sim/core';
import { atKick, hasFriction } from '@viola-sim/model/public';
import type { Dynamics, Model } from '@viola-sim/model/public';
import {
  bends,
  driftingFields,
  kicked,
  kickMeans,
  otherMomenta,
  pairsOf,
  pushed,
  squaresOf,
  stepOf,
  waveKicked,
} from '../stepping/forces.js';

const { add, call, field, multiply, parameter, power, subtract } = expr;
const [lapse, lead] = ['lapse', 'lead'].map(parameter);
const SHARES = { Before: lead, After: subtract(1, lead) };

/** A field's friction acts on both sides of the kick, each time exactly. */
function kickStage(model: Model, mesh: Mesh, withWaves: boolean): KernelStage {
  const { laws, lets, inertias } = model.dynamics;
  const parts = model.fields.map((each) => {
    const { friction } = laws[each.name];
    const [first, second] = Object.values(SHARES).map((share) =>
      multiply(-1, friction ? atKick(friction) : 0, share, lapse),
    );
    const damped = (value: Expr, exponent: Expr): Expr => (friction ? multiply(call('exp', exponent), value) : value);
    const lost = (value: Expr, exponent: Expr): Expr | number =>
      friction ? multiply(multiply(-1, call('expm1', multiply(2, exponent))), power(value, 2)) : 0;
    const { momentum } = each;
    const before = field(momentum);
    const middle = kicked(model, each, damped(before, first));
    const [after, pull] = [damped(middle, second), subtract(damped(before, first), middle)];
    return { momentum, before, after, pull, lostBefore: lost(before, first), lostAfter: lost(middle, second) };
  });
  const sumOf = (term: (part: (typeof parts)[number]) => Expr | number): Expr => add(...parts.map(term));
  const afterKick = (name: string): Expr => pushed(model, name, field(name));
  // Either end of the kick alone would make the waves' source of first order in the step.
  const midKick = (name: string): Expr => multiply(0.5, add(field(name), afterKick(name)));
  const waves = withWaves ? (model.waves?.components ?? []) : [];
  const ofInertias = inertias.flatMap(({ name, momenta }) => [
    [`${name}Before`, squaresOf(momenta)] as const,
    [`${name}After`, add(...momenta.map((each) => power(afterKick(each), 2)))] as const,
    [`${name}Overlap`, add(...momenta.map((each) => multiply(field(each), afterKick(each))))] as const,
  ]);
  return {
    let: lets,
    assign: Object.fromEntries([
      ...parts.map(({ momentum, after }) => [momentum, after] as const),
      ...otherMomenta(model).map((name) => [name, afterKick(name)] as const),
      ...waves.map((each) => [each.momentum, waveKicked(model, mesh, each, field(each.momentum), midKick)] as const),
    ]),
    means: {
      ...kickMeans(model),
      ...(!bends(model) && {
        squaresBefore: sumOf(({ before }) => power(before, 2)),
        squaresAfter: sumOf(({ after }) => power(after, 2)),
      }),
      // For the residual: the kick's change along π on each side. With no friction, one product gives both.
      ...(hasFriction(model)
        ? {
            lostBefore: sumOf(({ lostBefore }) => lostBefore),
            lostAfter: sumOf(({ lostAfter }) => lostAfter),
            pullBefore: sumOf(({ before, pull }) => multiply(before, pull)),
            pullAfter: sumOf(({ after, pull }) => multiply(after, pull)),
          }
        : { overlap: sumOf(({ before, after }) => multiply(before, after)) }),
      ...Object.fromEntries(ofInertias),
    },
  };
}

function motionStage(motion: Dynamics['motions'][number], side: keyof typeof SHARES): KernelStage {
  const step = multiply(SHARES[side], stepOf(motion));
  const changes = Object.entries(motion.rates).map(([name, rate]) => [name, multiply(step, rate)] as const);
  return {
    let: motion.lets,
    assign:
      motion.moved?.(Object.fromEntries(changes)) ??
      Object.fromEntries(changes.map(([name, change]) => [name, add(field(name), change)])),
    means: motion.square ? { [motion.name + side]: motion.square } : {},
  };
}

/** What the next sweep is owed, by the name of its number. */
export function debtsOf({ dynamics }: Model): Record<string, Expr> {
  const others = dynamics.inertias.map(
    (inertia) => [`${inertia.name}Owed`, multiply(SHARES.After, stepOf(inertia))] as const,
  );
  return { owed: parameter('driftAfter'), ...Object.fromEntries(others) };
}

/**
 * A sub-step's last drift is owed to the next sweep, which does it just ahead of its own first drift and kick, so that
 * a sub-step passes over memory once. Whoever asks for the fields meanwhile has it done alone. It is rounded the same
 * either way, so outputs leave the trajectory's bits as they are.
 */
export function subStepSweep(
  model: Model,
  mesh: Mesh,
  withWaves: boolean,
): Required<Pick<LoopProgram, 'stages' | 'closing'>> {
  const { inertias, motions } = model.dynamics;
  const drifts = [
    ...pairsOf(model, withWaves).map((pair) => ({ ...pair, owed: parameter('owed'), step: parameter('drift') })),
    ...inertias.flatMap((inertia) =>
      inertia.pairs.map((pair) => ({
        ...pair,
        owed: parameter(`${inertia.name}Owed`),
        step: multiply(lead, stepOf(inertia)),
      })),
    ),
  ];
  type Drift = (typeof drifts)[number];
  const each = (value: (drift: Drift) => Expr): Record<string, Expr> =>
    Object.fromEntries(drifts.map((drift) => [drift.name, value(drift)]));
  const settled = ({ name, momentum, owed }: Drift): Expr => add(field(name), multiply(owed, field(momentum)));
  const drifted = (drift: Drift): Expr =>
    add(call('stored', settled(drift)), multiply(drift.step, field(drift.momentum)));
  const squares = (side: string): Record<string, Expr> =>
    bends(model) ? { [`squares${side}`]: squaresOf(driftingFields(model).map(({ momentum }) => momentum)) } : {};
  return {
    stages: [
      { assign: each(drifted), means: squares('Before') },
      ...motions.map((motion) => motionStage(motion, 'Before')),
      kickStage(model, mesh, withWaves),
      ...motions.toReversed().map((motion) => motionStage(motion, 'After')),
      { means: squares('After') },
    ],
    closing: { assign: each(settled), clears: Object.keys(debtsOf(model)) },
  };
}
