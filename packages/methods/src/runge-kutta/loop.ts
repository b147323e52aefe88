// One stage of a scheme in two registers, on the lattice and for the background, in one pass over memory.
import { expr } from '@viola-sim/core';
import type { Expr, LoopProgram } from '@viola-sim/core';
import type { LatticeWatch } from '@viola-sim/model/public';
import { kicked, kickMeans, pairsOf, waveKicked } from '../stepping/forces.js';
import type { Services } from '../stepping/services.js';

const { add, call, field, multiply, parameter, power, subtract } = expr;
const [keep, take, drift, lapse] = ['keep', 'take', 'drift', 'lapse'].map(parameter);

/** The background's numbers that have rates. */
const MOVING = ['b', 'p', 'cosmicTime', 'radiation', 'supplied', 'worked'];

/** `registers` names the work field that goes with each field. */
export function stageLoop(
  { model, mesh, evolution }: Services,
  registers: ReadonlyMap<string, string>,
  watch: LatticeWatch,
  withWaves: boolean,
): LoopProgram {
  const { before, after } = evolution.flow('rates');
  const { fields, waves, stencil } = model;
  const kept = (name: string): Expr => multiply(keep, field(registers.get(name) as string));
  const changes: (readonly [string, Expr])[] = [
    ...pairsOf(model, withWaves).map(
      ({ name, momentum }) => [name, add(kept(name), multiply(drift, field(momentum)))] as const,
    ),
    ...fields.map((each) => {
      const friction = multiply(multiply(each.decayRate, lapse), field(each.momentum));
      return [each.momentum, kicked(model, each, subtract(kept(each.momentum), friction))] as const;
    }),
    ...(withWaves ? (waves?.components ?? []) : []).map(
      (each) => [each.momentum, waveKicked(model, mesh, each, kept(each.momentum))] as const,
    ),
  ];
  const assign = changes.flatMap(([name, change]) => [
    [registers.get(name) as string, change] as const,
    [name, add(field(name), multiply(take, call('stored', change)))] as const,
  ]);
  const means = {
    ...kickMeans(model),
    squares: add(...fields.map(({ momentum }) => power(field(momentum), 2))),
    friction: add(...fields.map(({ momentum, decayRate }) => multiply(decayRate, power(field(momentum), 2)))),
  };
  const each = (suffix: string, value: (name: string) => string): Record<string, string> =>
    Object.fromEntries(MOVING.map((name) => [name + suffix, value(name)]));
  return {
    parameters: ['keep', 'take'],
    numbers: Object.fromEntries(MOVING.map((name) => [`${name}Register`, 0])),
    before,
    stages: [{ assign: Object.fromEntries(assign), means }],
    after: [
      ...after,
      { kineticStart: 'squares / 2', gradientStart: `${-stencil.weight / 2} * tension`, potentialStart: 'potential' },
      ...watch.formulas,
      each('Register', (name) => `keep * ${name}Register + ${name}Change`),
      {
        ...each('', (name) => `${name} + take * ${name}Register`),
        work: '(1 - isCycleStart) * work + take * workedRegister',
      },
    ],
  };
}
