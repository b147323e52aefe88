// A potential that depends on time and the background.
import { expr } from '@viola-sim/core';
import type { Config, Expr } from '@viola-sim/core';
import { leavesOf } from '@viola-sim/kernels/formula/walk';

const { add, differentiate, divide, multiply, parameter, power, simplify } = expr;

/** The derivatives of U at fixed fields. One that is zero is absent. */
export interface Drives {
  /** a·∂U/∂a. */
  readonly byScale?: Expr;
  /** The rate of change in program time, by `time` and `cosmicTime` together. */
  readonly byTime?: Expr;
  /** ∂U/∂H. */
  readonly byHubble?: Expr;
}
export type DriveMeans = Partial<Record<keyof Drives, number>>;

/** In physical units, but for `time`. A config's own parameter of the same name keeps its meaning. */
export function backgroundNames(frequency: number, { resolved }: Config): Record<string, Expr> {
  const names = {
    time: parameter('time'),
    cosmicTime: divide(parameter('cosmicTime'), frequency),
    scaleFactor: parameter('scaleFactor'),
    hubble: multiply(frequency, parameter('hubble')),
  };
  return Object.fromEntries(
    Object.entries(names).filter(([name]) => !Object.hasOwn(resolved.parameters as object, name)),
  );
}

export function drivesOf(potential: Expr, alpha: number): Drives {
  const used = leavesOf(potential).flatMap((leaf) => (leaf.kind === 'parameter' ? leaf.name : []));
  const by = (name: string): Expr | number => (used.includes(name) ? differentiate(potential, name) : 0);
  const a = parameter('scaleFactor');
  return {
    ...(used.includes('scaleFactor') && { byScale: simplify(multiply(a, by('scaleFactor'))) }),
    ...((used.includes('time') || used.includes('cosmicTime')) && {
      byTime: simplify(add(by('time'), multiply(power(a, alpha), by('cosmicTime')))),
    }),
    ...(used.includes('hubble') && { byHubble: simplify(differentiate(potential, 'hubble')) }),
  };
}
