// The numbers that go round each sweep: the background's part of a sub-step, and the energies for its residual.
import type { LoopProgram } from '@viola-sim/core';
import type { LatticeWatch, Model } from '@viola-sim/model/public';
import type { Services } from '../stepping/services.js';
import { decays, subStepSweep } from './sweep.js';

type Groups = Record<string, string>[];

/** What one sweep tells the next: its G and W, their slope along π, its drift, and the work of the cycle so far. */
export const FIRST_TRAIL = { lastGradient: 0, lastPotential: 0, lastSlope: 0, lastDrift: 0, work: 0 };

/**
 * A sweep sees G and W in the middle of its sub-step. The fields moved in a straight line from the last sweep's middle,
 * and each kick gives the energy's slope along that line, so a parabola gives the value at the sub-step's start.
 */
function energiesAtStart(model: Model): { estimate: Groups; remember: Groups } {
  const [before, after] = decays(model)
    ? ['pullBefore', 'pullAfter']
    : ['squaresBefore - overlap', 'overlap - squaresAfter'];
  return {
    estimate: [
      {
        gradient: `${-model.stencil.weight / 2} * tension`,
        share: 'lastDrift / (lastDrift + drift)',
        slope: `(${before}) / potentialKick`,
      },
      {
        kineticStart: 'squaresBefore / 2',
        gradientStart: 'lastGradient + share * (gradient - lastGradient)',
        potentialStart: 'lastPotential + share * (potential - lastPotential - drift * (slope - lastSlope) / 2)',
      },
    ],
    remember: [
      {
        owed: 'driftAfter',
        lastGradient: 'gradient',
        lastPotential: 'potential',
        lastSlope: `(${after}) / potentialKick`,
        lastDrift: 'driftAfter',
        work: '(1 - isCycleStart) * work + stepWork',
      },
    ],
  };
}

/** Each sweep is a sub-step. */
export function subStepLoop(
  { model, mesh, evolution }: Services,
  watch: LatticeWatch,
  withWaves: boolean,
): LoopProgram {
  const { before, after } = evolution.flow('sub-step');
  const { estimate, remember } = energiesAtStart(model);
  return {
    numbers: { owed: 0 },
    before,
    ...subStepSweep(model, mesh, withWaves),
    after: [...after, ...estimate, ...watch.formulas, ...remember, { squares: 'squaresAfter' }],
  };
}
