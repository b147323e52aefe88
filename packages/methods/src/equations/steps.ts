// The steps of `equations`. A stage takes one pass over memory at most.
import { expr, RunError } from '@viola-sim/core';
import type { Expr, Kernels } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import type { TwoRegisters } from '../stepping/two-registers.js';
import { errorWeights } from './error-weights.js';
import type { System } from './system.js';

const { add, call, field, multiply, parameter, power } = expr;
const h = parameter('step');

type Shares = Record<'keep' | 'take', Expr | number>;
const GIVEN: Shares = { keep: parameter('share kept'), take: parameter('share taken') };

/** A field this far below the largest has its error held against that share of the largest. */
const FAINT = 1e-6;
const MOST_REJECTIONS = 40;

interface Setup {
  readonly system: System;
  readonly scheme: TwoRegisters;
  readonly registers: readonly string[];
  readonly kernels: Kernels;
}

function byName(names: readonly string[], value: (index: number) => Expr): Record<string, Expr> {
  return Object.fromEntries(names.map((name, index) => [name, value(index)]));
}

/** The first stage reads no register, and the last writes none. */
function stageAssignments(
  { system, registers }: Setup,
  isFirst: boolean,
  isLast: boolean,
  { keep, take }: Shares = GIVEN,
): Record<string, Expr> {
  const changes = system.rates.map((rate, index) =>
    add(isFirst ? 0 : multiply(keep, field(registers[index])), multiply(h, rate)),
  );
  return {
    ...(!isLast && byName(registers, (index) => changes[index])),
    ...byName(system.names, (index) => add(field(system.names[index]), multiply(take, call('stored', changes[index])))),
  };
}

/** Returns the function that sweeps all stages, with one kernel for those in the middle. */
function stagesOf(
  { system, scheme }: Setup,
  stageFor: (isFirst: boolean, isLast: boolean) => Parameters<System['compile']>[0],
  weights: readonly number[] = [],
): (time: number, step: number) => Promise<Readonly<Record<string, number>>> {
  const last = scheme.stages.length - 1;
  const middle = last > 1 ? system.compile(stageFor(false, false)) : undefined;
  const compiled = scheme.stages.map(
    (_, index) => (index > 0 && index < last && middle) || system.compile(stageFor(index === 0, index === last)),
  );
  return async (time, step) => {
    let results = {};
    for (const [index, stage] of scheme.stages.entries()) {
      const shares = { 'share kept': stage.keep, 'share taken': stage.take, 'share of error': weights[index] };
      results = await compiled[index].sweep({ ...shares, step, time: time + stage.at * step });
    }
    return results;
  };
}

export function fixedSteps(setup: Setup): (time: number, dt: number) => Promise<unknown> {
  const { system, scheme } = setup;
  const { stages } = scheme;
  if (!system.isLarge)
    return stagesOf(setup, (isFirst, isLast) => ({ assign: stageAssignments(setup, isFirst, isLast) }));
  const whole = system.compileTogether(
    stages.map((stage, index) => stageAssignments(setup, index === 0, index === stages.length - 1, stage)),
    (index) => add(parameter('time'), multiply(stages[index].at, h)),
  );
  return (time, step) => whole.sweep({ time, step });
}

/**
 * Returns the function that covers `dt`, in shorter steps if one is too long, and proposes the next. It needs two more
 * arrays for each field: its error, and its values before the step.
 */
export function adaptiveSteps(
  setup: Setup,
  tolerance: number,
): (time: number, dt: number, proposed: number) => Promise<number> {
  const { system, scheme, kernels } = setup;
  const { names, rates } = system;
  const [errors, starts] = [0, 1].map(() => names.map(() => kernels.workField()));
  const attempt = stagesOf(
    setup,
    (isFirst, isLast) => {
      const assign = stageAssignments(setup, isFirst, isLast);
      const error = (index: number): Expr =>
        add(isFirst ? 0 : field(errors[index]), multiply(multiply(parameter('share of error'), h), rates[index]));
      if (!isLast)
        return {
          assign: {
            ...assign,
            ...byName(errors, error),
            ...(isFirst && byName(starts, (index) => field(names[index]))),
          },
        };
      const sizes = names.map((name, index) =>
        multiply(0.5, add(power(assign[name], 2), power(field(starts[index]), 2))),
      );
      return { assign, means: [...names.map((_, index) => power(error(index), 2)), ...sizes] };
    },
    errorWeights(scheme),
  );
  const undo = system.compilePlain({ assign: byName(names, (index) => field(starts[index])) });

  async function excessOf(time: number, step: number): Promise<number> {
    const means = Object.values(await attempt(time, step));
    const sizes = means.splice(names.length);
    const floor = FAINT ** 2 * Math.max(...sizes);
    return (
      Math.sqrt(Math.max(...means.map((square, index) => square && square / Math.max(sizes[index], floor)))) / tolerance
    );
  }

  return async (time, dt, proposed) => {
    let next = proposed;
    for (let done = 0, rejections = 0; done < dt;) {
      const parts = Math.ceil(((dt - done) / next) * (1 - 1e-12));
      const step = (dt - done) / parts;
      const excess = await excessOf(time + done, step);
      const better = step * Math.min(rejections > 0 ? 1 : 2, Math.max(0.2, 0.9 * excess ** (-1 / scheme.order) || 0));
      if (excess <= 1 && excess >= 0 && Number.isFinite(excess)) {
        [done, rejections] = [parts === 1 ? dt : done + step, 0];
        // A step that was cut short says little of a longer one.
        next = step < 0.5 * next && better > step ? next : better;
        continue;
      }
      await undo.sweep();
      next = better;
      if (++rejections > MOST_REJECTIONS || time + done + next === time + done)
        throw new RunError(
          `At time ${formatNumber(time + done, 10)} no step down to ${formatNumber(step, 2)} keeps the tolerance. The solution may be singular there, or a rate not finite. The tables keep every row so far.`,
        );
    }
    return next;
  };
}
