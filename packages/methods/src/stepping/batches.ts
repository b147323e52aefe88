import type { KernelLoop, LoopProgram } from '@viola-sim/core';
import type { LatticeWatch, SubStep } from '@viola-sim/model/public';
import { wavesRunAt } from './forces.js';
import type { Lookahead } from './lookahead.js';
import { limits, widenFields } from './range.js';
import type { Services } from './services.js';

/** A scheme whose cycle is a few sweeps of one loop. */
export interface LoopScheme {
  /** It also has the numbers of the background, the watch and the trail, and must give `squares`, the mean of Σπ². */
  program(withWaves: boolean): LoopProgram;
  /** Each sweep's place in a cycle, and the parameters of its own. */
  sweepsOf(dt: number): readonly (SubStep & { readonly given: Readonly<Record<string, number>> })[];
  /** What one cycle leaves to the next. */
  readonly trail: Record<string, number>;
  /** Whether its loop can go on when the fields are given 64 bits. */
  readonly widens: boolean;
  readonly lookahead?: Lookahead;
}

/** Takes from one to `most` cycles, and returns how many. Nothing that it computes depends on where a batch ends. */
export type Batch = (dt: number, most: number, betweenCycles?: () => void) => Promise<number>;

const PARAMETERS = [
  'h',
  'lead',
  'start',
  'isCycleStart',
  'isCycleEnd',
  'isBlockEnd',
  'place',
  'bAhead',
  'bMiddle',
  'pMiddle',
  'bEnd',
  'pEnd',
];

function copy(target: object, source: Record<string, number>): void {
  for (const name of Object.keys(target)) (target as Record<string, number>)[name] = source[name];
}

export function batchesOf(scheme: LoopScheme, watch: LatticeWatch, services: Services): Batch {
  const { model, evolution, mesh, kernels, fields, clock } = services;
  const { background } = evolution;
  const { trail, lookahead: { steps = 1, prediction } = {} } = scheme;
  const kept = [trail, watch.numbers, prediction?.numbers ?? {}];
  const lasting = (): Record<string, number> => Object.assign({}, background.state, ...kept) as Record<string, number>;
  const needsTime = model.expansion.type === 'power-law' || model.drives.byTime !== undefined;

  function compile(withWaves: boolean): KernelLoop {
    const { parameters = [], numbers, after = [], ...rest } = scheme.program(withWaves);
    return kernels.compileLoop({
      ...rest,
      parameters: [...PARAMETERS, ...parameters],
      numbers: { ...lasting(), ...numbers, broken: 0, isNarrow: 0, outgrown: 0 },
      after: [...after, { ...limits(mesh), ...prediction?.formulas }],
      place: steps > 1 ? 'place' : undefined,
      until: 'broken + isCycleEnd * (alarm + outgrown)',
    });
  }
  const scalarsAlone = compile(false);
  const withWaves = model.waves ? compile(true) : scalarsAlone;

  return async (dt, most, betweenCycles) => {
    const loop = wavesRunAt(model, clock.time) ? withWaves : scalarsAlone;
    const { numbers } = loop;
    const cycle = scheme.sweepsOf(dt);
    const { length } = cycle;
    const unwatched = await watch.beforeBatch();
    const foreseen = prediction?.plan(dt, watch.numbers.excess / watch.numbers.allParts);
    const usual = loop.cyclesPerBatch(length);
    // A batch that ends where a block does lets the next one fill its passes.
    const allowed = Math.min(
      most,
      unwatched,
      foreseen?.length ?? Math.max(1, usual - (clock.cycle % Math.min(usual, steps))),
    );
    let wanted = loop === withWaves ? allowed : 1;
    while (wanted < allowed && !wavesRunAt(model, clock.timeAfter(wanted, dt))) wanted++;

    const plain = cycle.map(({ given }, index) => ({
      start: 0,
      isCycleStart: Number(index === 0),
      isCycleEnd: Number(index === length - 1),
      isBlockEnd: 1,
      ...given,
    }));
    const ahead = background.copy();
    const sweeps: Record<string, number>[] = [];
    for (let index = 0; index < wanted; index++) {
      let start = needsTime ? clock.timeAfter(index, dt) : 0;
      const number = clock.cycle + index;
      cycle.forEach(({ weight, lead }, at) => {
        const timed = needsTime ? { ...plain[at], start, ...ahead.prescribedIn(start, weight * dt, lead) } : plain[at];
        const [place, isBlockEnd] = [(number * length + at) % steps, Number((number + 1) % steps === 0)];
        sweeps.push(steps > 1 ? { ...timed, place, isBlockEnd, bAhead: foreseen?.[index] ?? 0 } : timed);
        start += weight * dt;
      });
    }
    const afterSweep = (count: number): void => {
      if (count % length === 0 && count < sweeps.length) betweenCycles?.();
    };
    const isNarrow = Number(scheme.widens && fields.precisionOf(model.fields[0].name) === 32);
    Object.assign(numbers, background.state, ...kept, { isNarrow });
    const cycles = Math.ceil((await loop.run(sweeps, betweenCycles && afterSweep)) / length);
    if (numbers.broken !== 0) throw await watch.blowUp(clock.timeAfter(cycles, dt));
    for (const target of [background.state, ...kept]) copy(target, numbers);
    const lastStart = clock.timeAfter(cycles - 1, dt);
    background.prescribe(cycle.reduce((time, { weight }) => time + weight * dt, lastStart));
    await watch.afterBatch((back) => ({
      cycle: clock.cycle + cycles - 1 - back,
      time: clock.timeAfter(cycles - 1 - back, dt),
    }));
    if (numbers.outgrown !== 0) await widenFields(services);
    return cycles;
  };
}
