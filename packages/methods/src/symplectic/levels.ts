// One cycle on a refined mesh. All levels drift in every tick, and are owed that until they are read.
import type { Mesh } from '@viola-sim/core';
import type { Evolution, Model } from '@viola-sim/model/public';
import type { LevelKernels } from './springs.js';

type Coefficients = Parameters<Parameters<Evolution['background']['kick']>[1]>[0];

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

/** a·∂/∂a of a kick's Hamiltonian, times its step, from the kick's means. */
function kickImpulse(
  { alpha, stencil }: Model,
  { gradientKick, potentialKick }: Coefficients,
  [potential, tension]: Float64Array,
): number {
  return (alpha + 3) * potentialKick * potential - ((alpha + 1) / 2) * stencil.weight * gradientKick * tension;
}

/** Without subcycling, every tick is a whole step of all leaves, of these sub-steps. */
export function cycleTogether(setup: CycleSetup, weights: readonly number[], time: number, dt: number): CycleEnd {
  const { model, background, kernels, hasLeaves } = setup;
  const ticks = 2 ** (hasLeaves.length - 1);
  let [work, { owed }] = [0, setup];
  const sweep = (coefficients: Coefficients): number => {
    const means = kernels.kick.run({ ...coefficients, owed });
    kernels.source?.run(coefficients);
    owed = coefficients.drift;
    return (
      kickImpulse(model, coefficients, means) + ((model.alpha - 3) / 2) * coefficients.drift * (means[2] + means[3])
    );
  };
  for (let tick = 0; tick < ticks; tick++) {
    let start = time + (tick * dt) / ticks;
    for (const weight of weights) {
      work += background.step(start, (weight * dt) / ticks, sweep);
      start += (weight * dt) / ticks;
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

  /** Returns its impulse, and what it has added to the mean of Σπ². */
  function kick(level: number, coefficients: Coefficients): [number, number] {
    if (!hasLeaves[level]) return [0, 0];
    const gap = 1.5 + courant() / 4;
    const coarser = hasLeaves[level - 1] ? { level: level - 1 } : undefined;
    if (coarser) kernels.driftRim.run({ owed: since[level - 1] }, coarser);
    const means = kernels.kick.run(
      { ...coefficients, owed: owed[level], drift: since[level] },
      { level, towardsCoarser: 1 / gap, towardsFiner: 0 },
    );
    [owed[level], since[level], squares[level]] = [0, 0, means[3]];
    if (kernels.source && hasLeaves[level + 1]) settle(level + 1);
    kernels.source?.run(coefficients, { level });
    const stiffness = (2 * coefficients.gradientKick * 4 ** (level - 1)) / (gap * mesh.spacing[0] ** 2);
    const [gained, tension] = coarser ? kernels.push.run({ stiffness, owed: since[level - 1] }, coarser) : [0, 0];
    if (coarser) squares[level - 1] += gained;
    return [
      kickImpulse(model, coefficients, means) - ((alpha + 1) / 2) * stiffness * tension,
      means[3] - means[2] + gained,
    ];
  }

  function tick(coefficients: Coefficients): number {
    driftAll(coefficients.drift);
    const [impulse, gained] = kick(top, coefficients);
    driftAll(coefficients.drift);
    return impulse + ((alpha - 3) / 2) * coefficients.drift * (2 * allSquares() - gained);
  }

  // Kicks at two rates make a coarse site on the rim zigzag. The cycle moves it onto that path, and at its end back.
  if (hasSprings) kernels.shift.run({ by: -courant() / 6, back: 0 });
  let work = 0;
  for (let done = 1; done <= 2 ** top; done++) {
    work += background.step(time + ((done - 1) * dt) / 2 ** top, dt / 2 ** top, tick);
    const level = top - 1 - Math.log2(done & -done);
    if (level >= 0) work += background.kick(dt / 2 ** level, (coefficients) => kick(level, coefficients)[0]);
  }
  if (!hasSprings) return { work, owed: since[hasLeaves.indexOf(true)] };
  for (const level of since.keys()) settle(level);
  kernels.shift.run({ by: courant() / 6, back: courant() / 6 });
  return { work, owed: 0 };
}
