// One cycle on a refined mesh. All levels drift in every tick, and are owed that until they are read.
import type { Mesh } from '@viola-sim/core';
import type { Evolution, Model, SubStep } from '@viola-sim/model/public';
import type { LevelKernels } from './springs.js';

type Coefficients = Parameters<Parameters<Evolution['background']['kick']>[2]>[0];
type Means = Record<string, number>;

export interface CycleSetup {
  readonly model: Model;
  readonly mesh: Mesh;
  readonly background: Evolution['background'];
  readonly kernels: LevelKernels;
  /** Whether each level has leaves, up to the one that ticks. */
  readonly hasLeaves: readonly boolean[];
  /** The drift that all leaves are still owed from the last cycle. */
  readonly owed: number;
}

export interface CycleEnd {
  /** The expansion's work on the fields. It is not finite after a blow-up. */
  readonly work: number;
  /** The drift that all leaves are owed. */
  readonly owed: number;
}

function named({ means }: LevelKernels, values: Float64Array): Means {
  return Object.fromEntries(means.map((name, index) => [name, values[index]]));
}

/** Without subcycling, every tick is a whole step of all leaves, of these sub-steps. */
export function cycleTogether(setup: CycleSetup, subSteps: readonly SubStep[], time: number, dt: number): CycleEnd {
  const { background, kernels, hasLeaves } = setup;
  const ticks = 2 ** (hasLeaves.length - 1);
  let [work, { owed }] = [0, setup];
  const sweep = (coefficients: Coefficients): Means => {
    const means = kernels.kick.run({ ...coefficients, owed });
    kernels.source?.run(coefficients);
    owed = coefficients.driftAfter;
    return named(kernels, means);
  };
  for (let tick = 0; tick < ticks; tick++) {
    let start = time + (tick * dt) / ticks;
    for (const subStep of subSteps) {
      work += background.step(start, dt / ticks, subStep, sweep);
      start += (subStep.weight * dt) / ticks;
    }
  }
  return { work, owed };
}

/** With subcycling, the finest level is kicked in each tick, and level l at the middle of each of its 2ˡ steps. */
export function cycleInTurns(setup: CycleSetup, time: number, dt: number): CycleEnd {
  const { model, mesh, background, kernels, hasLeaves } = setup;
  const { alpha } = model;
  const top = hasLeaves.length - 1;
  const hasSprings = hasLeaves.filter(Boolean).length > 1;
  // The last cycle's drift is rounded apart, so that it makes no difference whether an output has had it done.
  const owed = hasLeaves.map(() => setup.owed);
  const since = hasLeaves.map(() => 0);
  const squares = hasLeaves.map((_, level) =>
    level < top && model.expansion.type !== 'none' ? kernels.squares.run({}, { level })[0] : 0,
  );
  const allSquares = (): number => squares.reduce((total, share) => total + share);
  /** C², which is the same on every level. */
  const courant = (): number => ((dt * background.scaleFactor ** (alpha - 1)) / mesh.spacing[0]) ** 2;
  const driftAll = (drift: number): void => since.forEach((_, level) => (since[level] += drift));
  const settle = (level: number): void => {
    if (since[level] !== 0) kernels.drift.run({ owed: since[level] }, { level });
    since[level] = 0;
  };

  /** Returns the level's means with its springs', and those of Σπ² over all levels. */
  function kick(level: number, coefficients: Coefficients): Means {
    const gap = 1.5 + courant() / 4;
    const coarser = hasLeaves[level] && hasLeaves[level - 1] ? { level: level - 1 } : undefined;
    if (coarser) kernels.driftRim.run({ owed: since[level - 1] }, coarser);
    const where = { level, towardsCoarser: 1 / gap, towardsFiner: 0 };
    const means = named(kernels, kernels.kick.run({ ...coefficients, owed: owed[level], drift: since[level] }, where));
    squares[level] = means.squaresBefore;
    const squaresBefore = allSquares();
    [owed[level], since[level], squares[level]] = [0, 0, means.squaresAfter];
    if (kernels.source && hasLeaves[level] && hasLeaves[level + 1]) settle(level + 1);
    kernels.source?.run(coefficients, { level });
    const perKick = (2 * 4 ** (level - 1)) / (gap * mesh.spacing[0] ** 2);
    const pushed = { stiffness: perKick * coefficients.gradientKick, owed: since[level - 1] };
    const [gained, tension] = coarser ? kernels.push.run(pushed, coarser) : [0, 0];
    if (coarser) squares[level - 1] += gained;
    return {
      ...means,
      tension: means.tension + (perKick * tension) / model.stencil.weight,
      squaresBefore,
      squaresAfter: allSquares(),
    };
  }

  function tick(coefficients: Coefficients): Means {
    driftAll(coefficients.drift);
    const means = kick(top, coefficients);
    driftAll(coefficients.driftAfter);
    return means;
  }

  // Kicks at two rates make a coarse site on the rim zigzag. The cycle moves it onto that path, and at its end back.
  if (hasSprings) kernels.shift.run({ by: -courant() / 6, back: 0 });
  let work = 0;
  for (let done = 1; done <= 2 ** top; done++) {
    work += background.step(time + ((done - 1) * dt) / 2 ** top, dt / 2 ** top, { weight: 1, lead: 0.5 }, tick);
    const level = top - 1 - Math.log2(done & -done);
    if (level >= 0)
      work += background.kick(time + (done * dt) / 2 ** top, dt / 2 ** level, (coefficients) =>
        kick(level, coefficients),
      );
  }
  if (!hasSprings) return { work, owed: since[hasLeaves.indexOf(true)] };
  for (const level of since.keys()) settle(level);
  kernels.shift.run({ by: courant() / 6, back: courant() / 6 });
  return { work, owed: 0 };
}
