// The numbers that go round each sweep: the background's part of a sub-step, and the energies for its residual.
import { expr } from '@viola-sim/core';
import type { Expr, LoopProgram, Mesh } from '@viola-sim/core';
import type { LatticeWatch, Model } from '@viola-sim/model/public';
import { subStepSweep } from './equations.js';
import { WIDEST } from './range.js';

const { add, call, multiply, parameter, subtract } = expr;

type Groups = Record<string, string | Expr>[];

/** What one sweep tells the next: its G and W, their slope along π, its drift, and the work of the cycle so far. */
export const FIRST_TRAIL = { lastGradient: 0, lastPotential: 0, lastSlope: 0, lastDrift: 0, work: 0 };

/** A(h/2) B(h/2) C(h) B(h/2) A(h/2), cut in two at the sweep. A prescribed background is given as `bMiddle` and `bEnd`. */
function backgroundStep({ alpha, mu, expansion, stencil }: Model): { before: Groups; after: Groups } {
  const n = (3 - alpha) / 2;
  const halfFlow = `b - 0.5 * h * ${n} * ${n} / ${6 * mu * mu} * p`;
  const [bFirst, bLast] = { friedmann: [halfFlow, halfFlow], 'power-law': ['bMiddle', 'bEnd'], none: ['b', 'b'] }[
    expansion.type
  ];
  const kinetic = `${(alpha - 3) / 2} * drift`;
  const fluids = `lapse * (${(alpha - 1) * expansion.radiation} / a + ${alpha * expansion.matter})`;
  return {
    before: [
      { bStart: 'b', pStart: 'p', b: bFirst },
      { a: `b^${1 / n}` },
      { lapse: `h * a^(${alpha})` },
      { drift: 'lapse / (2 * a * a * a)', gradientKick: 'lapse * a', potentialKick: 'lapse * a * a * a' },
    ],
    after: [
      {
        // a·∂/∂a of both drifts' and the kick's Hamiltonians, times their steps.
        impulse: `${alpha + 3} * potentialKick * potential + ${(-(alpha + 1) / 2) * stencil.weight} * gradientKick * tension + ${kinetic} * squaresBefore + ${kinetic} * squaresAfter`,
        gradient: `${-stencil.weight / 2} * tension`,
      },
      {
        cosmicTime: 'cosmicTime + lapse',
        owed: 'drift',
        p: expansion.type === 'friedmann' ? `p - (impulse + ${fluids}) / (${n} * b)` : 'p',
      },
      { bKick: 'b', b: bLast },
    ],
  };
}

/**
 * A sweep sees G and W at the middle of its sub-step. The fields moved in a straight line from the last sweep's middle,
 * and each kick gives the energy's slope along that line, so a parabola gives the value at the sub-step's start.
 */
function energiesAtStart({ alpha }: Model): { estimate: Groups; remember: Groups } {
  return {
    estimate: [
      { share: 'lastDrift / (lastDrift + drift)', slope: '(squaresBefore - overlap) / potentialKick' },
      {
        kineticStart: 'squaresBefore / 2',
        gradientStart: 'lastGradient + share * (gradient - lastGradient)',
        potentialStart: 'lastPotential + share * (potential - lastPotential - drift * (slope - lastSlope) / 2)',
      },
    ],
    remember: [
      {
        lastGradient: 'gradient',
        lastPotential: 'potential',
        lastSlope: '(overlap - squaresAfter) / potentialKick',
        lastDrift: 'drift',
        work: `(1 - isCycleStart) * work + impulse * (b - bStart) / (${(3 - alpha) / 2} * bKick * h)`,
      },
    ],
  };
}

/** Positive where `value` is above `limit`, and else 0. */
function above(value: Expr, limit: number): Expr {
  return add(subtract(value, limit), call('abs', subtract(value, limit)));
}

/** `broken` is not 0 after a blow-up, and `outgrown` once the expansion takes 32-bit numbers near the end of their range. */
function limits({ precision }: Mesh): Groups {
  const [a, b, h, impulse, drift, kick, squares] = [
    'a',
    'b',
    'h',
    'impulse',
    'drift',
    'potentialKick',
    'squaresAfter',
  ].map(parameter);
  const sound = add(call('inRange', add(1, call('abs', impulse))), call('inRange', add(b, call('abs', b))));
  const sizes = [call('abs', kick), expr.divide(h, drift), squares].map((size) => above(size, WIDEST));
  // Momenta that grow while a does not are a blow-up, which 64 bits would only put off.
  const outgrown = multiply(parameter('isNarrow'), call('sign', above(a, 100)), call('sign', add(...sizes)));
  return [{ broken: subtract(2, sound), outgrown: precision === 32 ? outgrown : '0' }];
}

/** Each sweep is a second-order sub-step of length `h`. */
export function subStepLoop(model: Model, mesh: Mesh, watch: LatticeWatch, withWaves: boolean): LoopProgram {
  const { before, after } = backgroundStep(model);
  const { estimate, remember } = energiesAtStart(model);
  return {
    parameters: ['h', 'isCycleStart', 'isCycleEnd', 'bMiddle', 'bEnd'],
    numbers: {
      b: 1,
      p: 0,
      cosmicTime: 0,
      owed: 0,
      broken: 0,
      isNarrow: 0,
      outgrown: 0,
      ...FIRST_TRAIL,
      ...watch.numbers,
    },
    before,
    ...subStepSweep(model, mesh, withWaves),
    after: [...after, ...estimate, ...watch.formulas, ...remember, ...limits(mesh)],
    until: 'broken + isCycleEnd * (alarm + outgrown)',
  };
}
