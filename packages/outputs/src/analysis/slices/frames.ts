import { InputError } from '@viola-sim/core';
import type { RunFolder } from '@viola-sim/core';

const taken = new WeakMap<RunFolder, Set<string>>();

/** Takes the numbered files `<stem>_<number>.<ending>` for one output. Returns the function that names each. */
export function frameSeries(folder: RunFolder, stem: string, ending: string): (frame: number) => string {
  const pathOf = (frame: number): string => `${stem}_${String(frame).padStart(5, '0')}.${ending}`;
  const series = taken.get(folder) ?? new Set();
  if (series.has(pathOf(0)))
    throw new InputError(`Another output writes ${pathOf(0)} too. Change this name before its extension.`, {
      key: ['file'],
    });
  taken.set(folder, series.add(pathOf(0)));
  return pathOf;
}
