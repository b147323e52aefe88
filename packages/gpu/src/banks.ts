import type { Precision } from '@viola-sim/core';
import { arraysOf } from '@viola-sim/kernels/program/lower';
import type { Program } from '@viola-sim/kernels/program/lower';

/** Arrays that share a buffer, so that a shader binds few however many fields there are. */
export interface Bank {
  readonly precision: Precision;
  readonly names: readonly string[];
}

/**
 * Arrays share a bank if the same stages write them, since a dispatch replaces a bank as a whole. Where that would give
 * more than `most` banks, they are told apart only by whether a first stage writes them.
 */
export function banksFor(programs: readonly Program[], precisionOf: (name: string) => Precision, most: number): Bank[] {
  const writersOf = (name: string): [program: number, stage: number][] =>
    programs.flatMap(({ stages, grids }, program) =>
      stages.flatMap((stage, index): [number, number][] =>
        stage.at(-1)?.stores.some(({ grid }) => grids[grid].name === name) ? [[program, index]] : [],
      ),
    );
  const groupedBy = (keyOf: (name: string) => unknown): Bank[] => {
    const groups = new Map<string, string[]>();
    for (const name of new Set(programs.flatMap(arraysOf))) {
      const key = JSON.stringify([precisionOf(name), keyOf(name)]);
      groups.set(key, [...(groups.get(key) ?? []), name]);
    }
    return [...groups.values()].map((names) => ({ precision: precisionOf(names[0]), names }));
  };
  const exact = groupedBy(writersOf);
  return exact.length <= most ? exact : groupedBy((name) => writersOf(name).some(([, stage]) => stage === 0));
}
