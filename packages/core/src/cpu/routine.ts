import { loadKoffi } from '../parallel/system.js';

type Routine = (...args: unknown[]) => void;
const routines = new Map<string, Routine>();

/** A function of a compiled library, which each thread looks up once. */
export function routineOf(library: string, prototype: string): Routine {
  const key = `${library} ${prototype}`;
  const routine = routines.get(key) ?? loadKoffi().load(library).func(prototype);
  routines.set(key, routine);
  return routine;
}
