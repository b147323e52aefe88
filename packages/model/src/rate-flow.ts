import { expr } from '@viola-sim/core';
import { Terms } from './flows.js';
import type { Flow, Groups } from './flows.js';
import type { Model } from './model.js';

/**
 * For a stage of a Runge–Kutta scheme: `h` times the rate of each number of the state, under its name and `Change`.
 * It also reads the means `squares`, of Σπ², and `friction`, of ΣΓπ², and those of the inertias and motions by name.
 */
export function rateFlow(model: Model): Flow {
  const { alpha, drives, dynamics, mu } = model;
  const terms = new Terms(model);
  const { n, c, decays, feeds, isDynamic, isPrescribed } = terms;
  // With y = a²H, p = −6μ²·y·a^(n+α−2)/n, and y′ = a^(α+2)·R/6.
  const pChange = dynamics.gravity
    ? `${(-6 * mu ** 2) / n} * b * a^(${alpha}) * lapse * (ricci / 6 + (${n + alpha - 2}) * kickHubble * kickHubble)`
    : `-(impulse + ${terms.fluidImpulse}) / (${n} * b)`;
  const absorbing = (energy: string): Groups => [{ pChange: `pChange + (${energy}) / (${c} * p)` }];
  const dynamicChanges: Groups = [
    { bChange: `${-c} * h * p`, pChange },
    ...(drives.byTime ? absorbing(terms.power) : []),
    ...(drives.byHubble
      ? [
          { change: `kickHubble * (pChange / p - (${1 + alpha / n}) * bChange / b) / ${terms.ownShare}` },
          ...absorbing(terms.byHubble('change')),
        ]
      : []),
  ];
  return {
    before: [
      ...(isPrescribed ? [{ b: 'bMiddle', p: 'pMiddle' }] : []),
      { bStart: 'b', pStart: 'p', radiationStart: 'radiation', suppliedStart: 'supplied' },
      ...terms.scale(),
      {
        drift: 'lapse / (a * a * a)',
        kickTime: 'start',
        kickCosmicTime: 'cosmicTime',
        ...(terms.needsHubble && { kickHubble: terms.hubble('b', 'p') }),
      },
    ],
    after: [
      { others: expr.add(terms.otherImpulse(dynamics.stores), terms.movingImpulse(dynamics, '')) },
      {
        impulse: `${terms.kickImpulse} + ${terms.driftImpulse('drift', 'squares')} + others`,
        lost: decays ? 'lapse * friction' : '0',
      },
      ...(isDynamic ? dynamicChanges : [{ bChange: '0', pChange: '0' }]),
      { suppliedChange: `${terms.power} + ${terms.byHubble(isDynamic ? 'change' : terms.prescribedChange)}` },
      {
        cosmicTimeChange: 'lapse',
        radiationChange: feeds ? 'lost / (a * a)' : '0',
        workedChange: `impulse * ${-c} * p / (${n} * b) + suppliedChange - a^(${alpha - 3}) * lost`,
      },
    ],
  };
}
