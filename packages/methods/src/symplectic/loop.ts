// The numbers that go round each sweep: the background's part of a sub-step, and the energies for its residual.
import { expr } from '@viola-sim/core';
import type { Expr, LoopProgram } from '@viola-sim/core';
import { atKick, hasFriction } from '@viola-sim/model/public';
import type { EnergyBudget, LatticeWatch, Model } from '@viola-sim/model/public';
import { bends } from '../stepping/forces.js';
import type { Services } from '../stepping/services.js';
import { debtsOf, subStepSweep } from './sweep.js';

const { add, multiply, parameter, power, substitute, subtract } = expr;

type Groups = Record<string, string | Expr>[];

/** What one sweep tells the next: its G, W and stores, their slope along π, its drift, and the work of the cycle so far. */
export function firstTrail({ dynamics }: Model): Record<string, number> {
  const stores = dynamics.stores.map(({ name }) => [`${name}Last`, 0] as const);
  return { lastGradient: 0, lastPotential: 0, lastSlope: 0, lastDrift: 0, work: 0, ...Object.fromEntries(stores) };
}

/** With no sweep behind it, the first one takes the state's own energies. */
export function trailFrom(budget: EnergyBudget, model: Model, scaleFactor: number): Record<string, number> {
  const total = (parts: readonly number[]): number => parts.reduce((sum, part) => sum + part, 0);
  const { stores, shares } = model.dynamics;
  const ofStores = stores.map(({ name, weight }) => {
    const density = total(budget.others.filter((_, index) => shares[index].term.name === name));
    return [`${name}Last`, density / model.evaluate(weight)] as const;
  });
  return {
    lastGradient: total(budget.gradient) * scaleFactor ** 2,
    lastPotential: total(budget.potential),
    ...Object.fromEntries(ofStores),
  };
}

/**
 * A sweep sees G and W in the middle of its sub-step. The fields moved in a straight line from the last sweep's middle,
 * and each kick gives the energy's slope along that line, so a parabola gives the value at the sub-step's start.
 */
function energiesAtStart(model: Model): { estimate: Groups; remember: Groups } {
  const { inertias, stores } = model.dynamics;
  const [before, after] = hasFriction(model)
    ? ['pullBefore', 'pullAfter']
    : ['squaresBefore - overlap', 'overlap - squaresAfter'];
  const otherPull = (from: string, to: string): Expr =>
    add(
      ...inertias.map(({ name, weight }) =>
        multiply(power(parameter('a'), 6), atKick(weight), subtract(parameter(name + from), parameter(name + to))),
      ),
    );
  const scaleAtStart = power(parameter('bStart'), 2 / (3 - model.alpha));
  const atStart = (weight: Expr): Expr =>
    substitute(weight, (leaf) => (leaf.kind === 'parameter' ? scaleAtStart : undefined));
  const between = (last: Expr, now: Expr): Expr => add(last, multiply(parameter('share'), subtract(now, last)));
  return {
    estimate: [
      { otherPullBefore: otherPull('Before', 'Overlap'), otherPullAfter: otherPull('Overlap', 'After') },
      {
        gradient: `${-model.stencil.weight / 2} * tension`,
        share: 'lastDrift / (lastDrift + drift)',
        slope: `(${before} + otherPullBefore) / potentialKick`,
      },
      {
        kineticStart: 'squaresBefore / 2',
        gradientStart: 'lastGradient + share * (gradient - lastGradient)',
        potentialStart: 'lastPotential + share * (potential - lastPotential - drift * (slope - lastSlope) / 2)',
        othersStart: add(
          ...inertias.map(({ name, weight }) => multiply(0.5, atStart(weight), parameter(`${name}Before`))),
          ...stores.map(({ name, weight }) =>
            multiply(atStart(weight), between(parameter(`${name}Last`), parameter(name))),
          ),
        ),
      },
    ],
    remember: [
      {
        lastGradient: 'gradient',
        lastPotential: 'potential',
        lastSlope: `(${after} + otherPullAfter) / potentialKick`,
        lastDrift: 'driftAfter',
        work: '(1 - isCycleStart) * work + stepWork',
        ...Object.fromEntries(stores.map(({ name }) => [`${name}Last`, parameter(name)])),
      },
    ],
  };
}

/** Each sweep is a sub-step. Where the fields' paths bend, no sweep knows the residual, and `work` only adds up. */
export function subStepLoop(
  { model, mesh }: Services,
  { before, after }: ReturnType<Services['evolution']['flow']>,
  watch: LatticeWatch,
  withWaves: boolean,
): LoopProgram {
  const { estimate, remember } = energiesAtStart(model);
  const debts = debtsOf(model);
  const watching = bends(model) ? [{ work: 'work + stepWork' }] : [...estimate, ...watch.formulas, ...remember];
  return {
    numbers: Object.fromEntries(Object.keys(debts).map((name) => [name, 0])),
    before,
    ...subStepSweep(model, mesh, withWaves),
    after: [...after, ...watching, { ...debts, squares: 'squaresAfter' }],
  };
}
