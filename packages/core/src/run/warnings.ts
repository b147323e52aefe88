import type { RunLog, Warning } from '../base/log.js';
import { isMap } from '../config/tree.js';
import type { Communicator } from '../parallel/communicator.js';

/** The key under which a dump's state holds the warnings so far. */
export const WARNINGS = 'warnings';

/** The warnings in a stored list, which an earlier version lacks and a user may have edited. */
export function warningsIn(stored: unknown): Warning[] {
  const isWarning = (item: unknown): item is Warning =>
    isMap(item) &&
    [item.code, item.message].every((text) => typeof text === 'string') &&
    [item.cycle, item.time].every((number) => typeof number === 'number');
  return Array.isArray(stored) ? stored.filter(isWarning) : [];
}

/** Gives every rank the warnings of all. Every rank must call. */
export function shareWarnings(log: RunLog, communicator: Communicator): void {
  const found = communicator.allGather(log.unshared.splice(0)).flat();
  log.hasWarned ||= found.length > 0;
  for (const warning of found) log.warn(warning.message, warning.code, warning);
  log.unshared.length = 0;
}
