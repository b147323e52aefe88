import { STATE_NAMES } from './background-state.js';
import type { BackgroundState } from './background-state.js';
import { hasFriction } from './flows.js';
import { HostNumbers } from './host-numbers.js';
import type { Model } from './model.js';
import { subStepFlow } from './sub-step-flow.js';

/** One drift, kick, drift: f += drift·π; π += gradientKick·∇²f − potentialKick·∂U/∂f; f += driftAfter·π. */
export type Coefficients = Record<(typeof COEFFICIENTS)[number], number>;

/** The means that `subStepFlow` reads, by name. */
export type Sweep = (coefficients: Coefficients) => Readonly<Record<string, number>>;

const COEFFICIENTS = [
  'drift',
  'driftAfter',
  'gradientKick',
  'potentialKick',
  'lapse',
  'lead',
  'a',
  'kickTime',
  'kickCosmicTime',
  'kickHubble',
] as const;

export interface SubStepValues extends Record<string, number> {
  readonly h: number;
  readonly lead: number;
  readonly start: number;
}

/** Moves a state through a sub-step round a sweep, and returns the energy that the fields have gained. */
export type HostFlow = (state: BackgroundState, given: SubStepValues, sweep: Sweep) => number;

const compiled = new WeakMap<Model, HostFlow[]>();

function compile(model: Model, isKickAlone: boolean): HostFlow {
  const numbers = new HostNumbers();
  // One site has no further terms, and a refined mesh refuses them.
  const { before, after } = subStepFlow(model, { isKickAlone, others: { inertias: [], motions: [], stores: [] } });
  const [begin, end] = [before, after].map((groups) => numbers.compileText(groups));
  const prescribed = model.expansion.type === 'power-law' ? ['bMiddle', 'pMiddle', 'bEnd', 'pEnd'] : [];
  const losses = hasFriction(model) ? ['lostBefore', 'lostAfter'] : [];
  const [readState, readGiven, readMeans] = [
    STATE_NAMES,
    ['h', 'lead', 'start', ...prescribed],
    ['potential', 'tension', 'squaresBefore', 'squaresAfter', ...losses, ...Object.keys(model.drives)],
  ].map((names) => numbers.reader(names));
  const [writeState, writeCoefficients] = [STATE_NAMES, COEFFICIENTS].map((names) => numbers.writer(names));
  const coefficients = {} as Coefficients;
  return (state, given, sweep) => {
    readState(state);
    readGiven(given);
    begin();
    writeCoefficients(coefficients);
    readMeans(sweep(coefficients));
    end();
    writeState(state);
    return numbers.get('stepWork');
  };
}

export function hostFlow(model: Model, isKickAlone: boolean): HostFlow {
  if (!compiled.has(model)) compiled.set(model, []);
  return ((compiled.get(model) as HostFlow[])[Number(isKickAlone)] ??= compile(model, isKickAlone));
}
