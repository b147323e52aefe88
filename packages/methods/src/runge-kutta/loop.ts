// One stage of a scheme in two registers, on the lattice and for the background, in one pass over memory.
import { expr } from '@viola-sim/core';
import type { Expr, LoopProgram } from '@viola-sim/core';
import { atKick } from '@viola-sim/model/public';
import type { LatticeWatch, Model } from '@viola-sim/model/public';
import {
  driftingFields,
  kicked,
  kickMeans,
  otherMomenta,
  pairsOf,
  pushed,
  squaresOf,
  stepOf,
  waveKicked,
} from '../stepping/forces.js';
import type { Services } from '../stepping/services.js';

const { add, call, field, multiply, parameter, power, subtract } = expr;
const [keep, take, drift, lapse] = ['keep', 'take', 'drift', 'lapse'].map(parameter);

/** The background's numbers that have rates. */
const MOVING = ['b', 'p', 'cosmicTime', 'radiation', 'supplied', 'worked'];

/** By array: `kept` of it, and the step times its rate. */
function changesOf({ model, mesh }: Services, kept: (name: string) => Expr, withWaves: boolean): Map<string, Expr> {
  const { laws, inertias, motions } = model.dynamics;
  const changes = new Map<string, Expr>();
  const change = (name: string, by: (before: Expr) => Expr): void =>
    void changes.set(name, by(changes.get(name) ?? kept(name)));
  const move = (name: string, step: Expr, rate: Expr): void =>
    change(name, (before) => add(before, multiply(step, rate)));
  for (const { name, momentum } of pairsOf(model, withWaves)) move(name, drift, field(momentum));
  for (const inertia of inertias)
    for (const { name, momentum } of inertia.pairs) move(name, stepOf(inertia), field(momentum));
  for (const each of model.fields) {
    const friction = multiply(multiply(frictionOf(laws[each.name]), lapse), field(each.momentum));
    change(each.momentum, (before) => kicked(model, each, subtract(before, friction)));
  }
  for (const name of otherMomenta(model)) change(name, (before) => pushed(model, name, before));
  for (const motion of motions)
    for (const [name, rate] of Object.entries(motion.rates)) move(name, stepOf(motion), rate);
  for (const each of withWaves ? (model.waves?.components ?? []) : [])
    change(each.momentum, (before) => waveKicked(model, mesh, each, before));
  return changes;
}

function frictionOf({ friction }: Model['dynamics']['laws'][string]): Expr | number {
  return friction ? atKick(friction) : 0;
}

/** The arrays that have rates, and so need registers. */
export function changingFields(services: Services): string[] {
  return [...changesOf(services, field, true).keys()];
}

/** `registers` names the work field that goes with each of those. */
export function stageLoop(
  services: Services,
  registers: ReadonlyMap<string, string>,
  watch: LatticeWatch,
  withWaves: boolean,
): LoopProgram {
  const { model, evolution } = services;
  const { before, after } = evolution.flow('rates');
  const { laws, lets, inertias, motions, stores, gravity } = model.dynamics;
  const registerOf = (name: string): string => registers.get(name) as string;
  const changes = [...changesOf(services, (name) => multiply(keep, field(registerOf(name))), withWaves)];
  const taken = Object.fromEntries(changes.map(([name, change]) => [name, multiply(take, call('stored', change))]));
  const assign = Object.fromEntries([
    ...changes.flatMap(([name, change]) => [
      [registerOf(name), change] as const,
      [name, add(field(name), taken[name])] as const,
    ]),
    ...motions.flatMap((motion) => Object.entries(motion.moved?.(taken) ?? {})),
  ]);
  const moving = [
    ...inertias.map((inertia) => ({ ...inertia, square: squaresOf(inertia.momenta) })),
    ...motions.flatMap(({ name, weight, square }) => (square ? { name, weight, square } : [])),
  ];
  const means = {
    ...kickMeans(model),
    squares: squaresOf(driftingFields(model).map(({ momentum }) => momentum)),
    friction: add(
      ...model.fields.map(({ name, momentum }) => multiply(frictionOf(laws[name]), power(field(momentum), 2))),
    ),
    ...Object.fromEntries(moving.map(({ name, square }) => [name, square])),
  };
  const densityOf = ({ name, weight }: { name: string; weight: Expr }): Expr =>
    multiply(atKick(weight), parameter(name));
  const each = (suffix: string, value: (name: string) => string): Record<string, string> =>
    Object.fromEntries(MOVING.map((name) => [name + suffix, value(name)]));
  return {
    parameters: ['keep', 'take'],
    numbers: Object.fromEntries(MOVING.map((name) => [`${name}Register`, 0])),
    before,
    stages: [
      { let: Object.assign({}, lets, ...motions.map((motion) => motion.lets)) as typeof lets, assign, means },
      // A kick needs R before it starts, so the sweep before it takes the means of the state that it leaves.
      { means: gravity?.means },
    ],
    after: [
      ...after,
      {
        kineticStart: 'squares / 2',
        gradientStart: `${-model.stencil.weight / 2} * tension`,
        potentialStart: 'potential',
        othersStart: add(multiply(0.5, add(...moving.map(densityOf))), ...stores.map(densityOf)),
      },
      ...watch.formulas,
      { startParts: 'isCycleStart * instantParts + (1 - isCycleStart) * startParts' },
      each('Register', (name) => `keep * ${name}Register + ${name}Change`),
      {
        ...each('', (name) => `${name} + take * ${name}Register`),
        work: '(1 - isCycleStart) * work + take * workedRegister',
      },
      ...(gravity ? [{ a: `b^${2 / (3 - model.alpha)}` }, { ricci: atKick(gravity.ricci) }] : []),
    ] as LoopProgram['after'],
  };
}
