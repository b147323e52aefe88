import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import { memoised } from '@viola-sim/kernels/formula/walk';
import type { Universe } from '../background.js';
import type { EnergyBudget } from '../energies.js';
import { HostNumbers } from '../host-numbers.js';
import type { Model } from '../model.js';
import { motionIn, total } from './services.js';
import type { HealthServices } from './services.js';

const LARGEST_QUIET = 0.01;
/** The potential's rounding counts as this many roundings of its terms' magnitudes. */
const ROUNDINGS = 16;
/** The methods that are known to leave the fields' energy alone. */
const BYSTANDERS = ['homogeneous', 'poisson'];

/** Whether a second method may change the fields' energy. */
export function hasCompany({ config }: Pick<HealthServices, 'config'>): boolean {
  const methods = config.resolved.methods as { type: string }[];
  return methods.filter(({ type }) => !BYSTANDERS.includes(type)).length > 1;
}

/** What lasts from cycle to cycle. Energies are those of the Hamiltonian: a^(α+3) times a density. */
const FIRST_NUMBERS = {
  /** The constraint's error, and the sum of the magnitudes of its parts. */
  excess: 0,
  allParts: 0,
  /** The same for the fields alone: their energy, less what they had and the expansion's work on them. */
  imbalance: 0,
  fieldParts: 0,
  fieldEnergy: 0,
  /** The density that rounding alone could miss, once that has been asked. */
  noise: 0,
  initialDensity: 0,
  /** 1 until there has been a finding. */
  watching: 1,
  /** 1 for the constraint, and 2 for the balance. It stays raised until it is judged, since a pass may go on. */
  alarm: 0,
  /** The cycles since it was raised, and the error and the parts that raised it. */
  cyclesLate: 0,
  errorThen: 0,
  partsThen: 0,
};
type ResidualNumbers = typeof FIRST_NUMBERS;

export interface Moment {
  readonly cycle: number;
  readonly time: number;
}

/** The density that the potential's rounding could miss: the size of the numbers on the way to its value, scaled. */
export function potentialNoise({ potential }: Model, bits: number): Expr {
  const magnitude = memoised<Expr>((node, recurse) => {
    if (node.kind !== 'binary') return expr.call('abs', node);
    const { operator, left, right } = node;
    if (operator === 'add' || operator === 'subtract') return expr.add(recurse(left), recurse(right));
    return operator === 'multiply' ? expr.multiply(recurse(left), recurse(right)) : expr.call('abs', node);
  });
  return expr.multiply(ROUNDINGS * 2 ** -bits, magnitude(potential));
}

/**
 * Watches the energy constraint at every cycle. Its formulas go into the integrator's own loop, so that they cost no
 * sweep and no word from a GPU. Where a fluid or a prescribed background would hide the fields' error, it also follows
 * their own balance of energy.
 */
export class Residual {
  readonly numbers: ResidualNumbers = { ...FIRST_NUMBERS };
  isRestored = false;
  private readonly services: Pick<HealthServices, 'model' | 'log' | 'config' | 'state'>;
  private readonly hasCompany: boolean;

  /** `key` names its state in checkpoints. `isApart` says that no other method can touch its fields. */
  constructor(key: string, services: Residual['services'], isApart = false) {
    this.services = services;
    this.hasCompany = !isApart && hasCompany(services);
    services.state.register(key, {
      save: () => this.numbers,
      restore: (saved: ResidualNumbers) => {
        Object.assign(this.numbers, saved);
        this.isRestored = true;
      },
    });
  }

  /** Groups of assignments to `numbers`. `LatticeWatch` lists what they read. */
  get formulas(): Record<string, string>[] {
    const { alpha, mu, expansion } = this.services.model;
    const n = (3 - alpha) / 2;
    const atStart = (name: string, value: string): Record<string, string> => ({
      [name]: `isCycleStart * (${value}) + (1 - isCycleStart) * ${name}`,
    });
    const beyond = (error: string, parts: string): string =>
      `abs(${error}) > ${LARGEST_QUIET} * ${parts} + noise * volume`;
    const excess = {
      friedmann: `${(n * n) / (12 * mu * mu)} * pStart * pStart - energyNow - fluidsNow`,
      none: 'energyNow + fluidsNow - volume * initialDensity - suppliedStart',
      'power-law': '0',
    }[expansion.type];
    // An error shrinks with the energy that it belongs to: by min(1, partsNow / fieldParts).
    const fading = '(partsNow + fieldParts - abs(partsNow - fieldParts)) / (2 * fieldParts + 1e-300)';
    return [
      { aStart: `bStart^${1 / n}` },
      { stretch: `aStart^(${alpha})` },
      {
        volume: 'stretch * aStart * aStart * aStart',
        motion: 'kineticStart / bStart / bStart + stretch * aStart * (gradientStart + aStart * aStart * othersStart)',
        fluidsNow: `stretch * (radiationStart / aStart + ${expansion.matter})`,
      },
      { energyNow: 'motion + volume * potentialStart', partsNow: 'abs(motion) + volume * abs(potentialStart)' },
      { instantParts: 'partsNow + fluidsNow' },
      // All parts may pass through zero together, so their sum is let fall only slowly: max(partsNow, 0.9·fieldParts).
      { partsNow: '(partsNow + 0.9 * fieldParts + abs(partsNow - 0.9 * fieldParts)) / 2' },
      {
        ...atStart('excess', excess),
        ...atStart('allParts', 'partsNow + fluidsNow'),
        ...atStart('fieldParts', 'partsNow'),
        ...atStart('fieldEnergy', 'energyNow'),
        ...(this.followsBalance && atStart('imbalance', `imbalance * ${fading} + energyNow - fieldEnergy - work`)),
      },
      { raised: `${beyond('excess', 'allParts')} ? 1 : 2 * (${beyond('imbalance', 'fieldParts')})` },
      {
        alarm: 'alarm > 0 ? alarm : watching * raised',
        cyclesLate: 'alarm > 0 ? cyclesLate + isCycleStart : 0',
        errorThen: 'alarm > 0 ? errorThen : raised > 1 ? imbalance : excess',
        partsThen: 'alarm > 0 ? partsThen : raised > 1 ? fieldParts : allParts',
      },
    ];
  }

  /** Call once the run has started, unless `isRestored`. */
  begin(universe: Universe, budget: EnergyBudget): void {
    const [motion, potential] = [motionIn(budget), total(budget.potential)];
    const volume = universe.scaleFactor ** (this.services.model.alpha + 3);
    Object.assign(this.numbers, {
      initialDensity: universe.origin.energy,
      fieldEnergy: volume * (motion + potential),
      fieldParts: volume * (Math.abs(motion) + Math.abs(potential)),
    });
  }

  /** Returns the function that applies `formulas` on the host, to the exact means of a state. */
  onHost(): (universe: Universe, budget: EnergyBudget, work: number) => void {
    const host = new HostNumbers();
    const update = host.compileText(this.formulas);
    const lasting = Object.keys(FIRST_NUMBERS);
    const inputs = [
      'isCycleStart',
      'bStart',
      'pStart',
      'radiationStart',
      'suppliedStart',
      'kineticStart',
      'gradientStart',
      'potentialStart',
      'othersStart',
      'work',
    ];
    const [readInputs, readLasting, writeLasting] = [host.reader(inputs), host.reader(lasting), host.writer(lasting)];
    return ({ state, scaleFactor }, { kinetic, gradient, potential, others }, work) => {
      readLasting(this.numbers);
      readInputs({
        isCycleStart: 1,
        bStart: state.b,
        pStart: state.p,
        radiationStart: state.radiation,
        suppliedStart: state.supplied,
        kineticStart: total(kinetic) * scaleFactor ** 6,
        gradientStart: total(gradient) * scaleFactor ** 2,
        potentialStart: total(potential),
        othersStart: total(others),
        work,
      });
      update();
      writeLasting(this.numbers);
    };
  }

  /** Puts a and the last cycle's relative error in the progress line. */
  show({ scaleFactor }: Universe): void {
    const { model, log } = this.services;
    const { excess, allParts, imbalance, fieldParts } = this.numbers;
    if (model.expansion.type !== 'none') log.show('a', scaleFactor);
    log.show('residual', (model.expansion.type === 'power-law' ? imbalance / fieldParts : excess / allParts) || 0);
  }

  /** Call when `alarm` is raised, for the state at `moment`. Rounding may turn out to explain it. */
  report(universe: Universe, noise: number, moment: Moment, subject = 'the'): void {
    const { numbers } = this;
    const { model, log } = this.services;
    const floor = noise * universe.scaleFactor ** (model.alpha + 3);
    const { alarm, errorThen: error, partsThen: parts } = numbers;
    Object.assign(numbers, { noise: 2 * noise, alarm: 0 });
    if (!(Math.abs(error) > LARGEST_QUIET * parts + floor)) return;
    const whole = alarm === 1 ? "the sum of the energy's parts" : "the fields' own energy, which the background hides";
    const finding = `${formatNumber((100 * Math.abs(error)) / parts, 2)}% of ${whole}`;
    numbers.watching = 0;
    const advice = this.hasCompany ? 'Unless another method changes the energy, use' : 'Use';
    log.warn(
      `At time ${formatNumber(moment.time, 6)} ${subject} energy residual reaches ${finding}. ${advice} a smaller dt or a higher order.`,
      'residual',
      moment,
    );
  }

  private get followsBalance(): boolean {
    const { expansion, fluids, dynamics } = this.services.model;
    return !this.hasCompany && !dynamics.gravity && (expansion.type === 'power-law' || fluids.length > 0);
  }
}
