import { expr } from '@viola-sim/core';
import { Terms } from './flows.js';
import type { Flow, Groups, Others } from './flows.js';
import type { Model } from './model.js';

const { multiply, parameter, subtract } = expr;

/** The kicks of p where the potential depends on time or H. Each is an exact flow, in a symmetric order. */
function drivenKicks(terms: Terms, { drives }: Model, lastFlow: string): Groups {
  const { n } = terms;
  const changeAt = (p: string): string => `${terms.hubble(`b - ${lastFlow} * ${p}`, p)} - hubbleStart`;
  return [
    { p: terms.absorbing('p', terms.byHubble('kickHubble - hubbleStart')) },
    { p: `p - impulseBefore / (${n} * b)` },
    { p: terms.absorbing('p', `lead * ${terms.power}`) },
    { p: `p - (impulse - impulseBefore - impulseAfter + fluids) / (${n} * b)` },
    { p: terms.absorbing('p', `(1 - lead) * ${terms.power}`) },
    { p: `p - impulseAfter / (${n} * b)` },
    ...(drives.byHubble
      ? ([
          // Two rounds of Newton's method for the change of H in the whole sub-step.
          { change: 'kickHubble - hubbleStart' },
          { change: `change + (${changeAt('p')} - change) / ${terms.ownShare}` },
          { trial: terms.absorbing('p', terms.byHubble('change + hubbleStart - kickHubble')) },
          { change: `change + (${changeAt('trial')} - change) / ${terms.ownShare}` },
          { p: terms.absorbing('p', terms.byHubble('change + hubbleStart - kickHubble')), hubbleRate: 'change / h' },
        ] as Groups)
      : []),
  ];
}

/**
 * A B C B A: the background's drift, the fields' drift, and the kick. The first two take the share `lead` of the step
 * before the kick, and the rest after it, when a prescribed background has `bEnd` and `pEnd`. It also reads the means of
 * Σπ², `squaresBefore` and `squaresAfter`, and the parts of those that decay on either side of the kick, `lostBefore`
 * and `lostAfter`. Each inertia and motion has two such means too, with its name for `squares`. It gives `driftAfter`,
 * and `stepWork`, the energy that the fields gain from all else.
 *
 * `isKickAlone` leaves all but C out, for a part of the lattice that takes longer steps than the rest. With `isPredicted`,
 * the kick's a is that of the parameter `bAhead`, and the number `miss` keeps its largest relative error.
 */
export function subStepFlow(
  model: Model,
  { isKickAlone = false, isPredicted = false, others = model.dynamics as Others },
): Flow {
  const { alpha, drives } = model;
  const terms = new Terms(model);
  const { n, c, decays, feeds, isDynamic, isPrescribed } = terms;
  const [first, last] = isKickAlone ? ['0', '0'] : ['lead', '(1 - lead)'];
  const [firstFlow, lastFlow] = [first, last].map((share) => `${share} * h * ${n} * ${n} / ${6 * model.mu ** 2}`);
  const middle: Record<string, string> = isPrescribed
    ? { b: 'bMiddle', p: 'pMiddle' }
    : isDynamic
      ? { b: `b - ${firstFlow} * p` }
      : {};
  const end: Record<string, string> = isPrescribed
    ? { b: 'bEnd', p: 'pEnd' }
    : isDynamic
      ? { b: `b - ${lastFlow} * p` }
      : {};
  const isDriven = drives.byTime !== undefined || drives.byHubble !== undefined;
  const dynamicKicks = isDriven ? drivenKicks(terms, model, lastFlow) : [{ p: `p - (impulse + fluids) / (${n} * b)` }];
  const decay = (lost: string): Groups => (feeds ? [{ radiation: `radiation + ${lost} / (2 * a * a)` }] : []);
  const added = `${terms.power} + ${terms.byHubble(isDynamic ? 'change' : terms.prescribedChange)}`;
  const lost = decays ? `a^(${alpha - 3}) * (lostBefore + lostAfter) / 2` : '0';
  return {
    before: [
      { bStart: 'b', pStart: 'p', radiationStart: 'radiation', suppliedStart: 'supplied', ...middle },
      ...(isPredicted ? [{ miss: 'max(miss, abs(bAhead / b - 1))' }, ...terms.scale('bAhead')] : terms.scale()),
      {
        drift: `${first} * lapse / (a * a * a)`,
        driftAfter: `${last} * lapse / (a * a * a)`,
        kickTime: `start + ${first} * h`,
        kickCosmicTime: `cosmicTime + ${first} * lapse`,
        pKick: 'p',
        ...(drives.byHubble && { hubbleStart: terms.hubble('bStart', 'pStart') }),
      },
      // The kick changes H, so a potential that holds H takes it from the last sub-step's rate.
      ...(terms.needsHubble
        ? [{ kickHubble: isDynamic ? `hubbleStart + ${first} * h * hubbleRate` : terms.hubble('b', 'p') }]
        : []),
    ],
    after: [
      {
        othersBefore: multiply(parameter('lead'), terms.movingImpulse(others, 'Before')),
        othersAfter: multiply(subtract(1, parameter('lead')), terms.movingImpulse(others, 'After')),
        othersKick: terms.otherImpulse(others.stores),
      },
      {
        impulseBefore: `${terms.driftImpulse('drift', 'squaresBefore')} + othersBefore`,
        impulseAfter: `${terms.driftImpulse('driftAfter', 'squaresAfter')} + othersAfter`,
      },
      ...decay('lostBefore'),
      {
        impulse: `${terms.kickImpulse} + impulseBefore + impulseAfter + othersKick`,
        fluids: isKickAlone ? '0' : terms.fluidImpulse,
      },
      ...(isDynamic ? dynamicKicks : []),
      ...decay('lostAfter'),
      { stepWork: `impulse * ${-c / 2} * (pKick + p) / (${n} * b) + ${added} - ${lost}` },
      {
        worked: 'worked + stepWork',
        supplied: `supplied + ${added}`,
        ...(!isKickAlone && { cosmicTime: 'cosmicTime + lapse' }),
        ...end,
      },
    ],
  };
}
