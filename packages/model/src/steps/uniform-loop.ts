// A method's own loop, played on the host for fields that are the same at every site.
import { expr } from '@viola-sim/core';
import type { Expr, KernelStage, LoopProgram } from '@viola-sim/core';
import { firstValuesOf } from '../extending.js';
import type { Groups } from '../flows.js';
import type { HealthServices } from '../health/services.js';
import { HostNumbers } from '../host-numbers.js';
import { measureOnce } from '../means.js';

/** A scheme whose step is a few sweeps of a loop. Its stages are trees, and it has the formulas of a `LatticeWatch`. */
export interface SteppedLoop {
  readonly program: LoopProgram;
  /** Its own numbers that last. `startParts` is the watch's `instantParts` at the start of the last step. */
  readonly trail: Readonly<Record<string, number>>;
  sweepsOf(dt: number): readonly { weight: number; lead: number; given: Readonly<Record<string, number>> }[];
}

/** The numbers that are watched, at the start of each step in turn. Each is valid until the next is asked for. */
export type Trial = (dt: number) => Generator<Readonly<Record<string, number>>, never>;

const siteOf = (array: string): string => `site ${array}`;

function groupsOf({ let: lets = {}, assign = {}, means = {} }: KernelStage): Groups {
  const atSite = (entries: [string, unknown][], nameOf: (name: string) => string): Groups[number] =>
    Object.fromEntries(
      entries.map(([name, formula]) => [
        nameOf(name),
        expr.substitute(expr.add(formula as Expr), (leaf) =>
          leaf.kind === 'field' ? expr.parameter(siteOf(leaf.name)) : undefined,
        ),
      ]),
    );
  return [
    ...Object.entries(lets).map((entry) => atSite([entry], siteOf)),
    { ...atSite(Object.entries(assign), siteOf), ...atSite(Object.entries(means), String) },
  ];
}

/** It starts from the lattice's means and the run's background, and changes neither. */
export async function uniformTrial(
  { program, sweepsOf }: SteppedLoop,
  watched: Readonly<Record<string, number>>,
  { model, background, kernels, clock }: HealthServices,
): Promise<Trial> {
  const { before = [], stages, after = [] } = program;
  const groups = [...before, ...stages.flatMap(groupsOf), ...after] as Groups;
  const arrays = Object.keys(firstValuesOf(model));
  const means = await measureOnce(
    kernels,
    arrays.map((name) => expr.field(name)),
  );
  const first = {
    ...Object.fromEntries(stages.flatMap(({ assign = {} }) => Object.keys(assign).map((name) => [siteOf(name), 0]))),
    ...program.numbers,
    ...background.state,
    ...watched,
    ...Object.fromEntries(arrays.map((name, index) => [siteOf(name), means[index]])),
  };

  return function* (dt) {
    const host = new HostNumbers();
    const sweep = host.compileText(groups);
    const set = (values: Readonly<Record<string, number>>): void => host.reader(Object.keys(values))(values);
    const [report, numbers] = [host.writer(Object.keys(watched)), {}];
    const ahead = background.copy();
    set(first);
    for (let start = clock.time; ; yield numbers) {
      for (const [index, { weight, lead, given }] of sweepsOf(dt).entries()) {
        set({ ...given, start, isCycleStart: Number(index === 0), ...ahead.prescribedIn(start, weight * dt, lead) });
        sweep();
        start += weight * dt;
      }
      report(numbers);
    }
  };
}
