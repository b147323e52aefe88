import { RunError } from '@viola-sim/core';
import { showText } from '@viola-sim/core/run/signals';

const MOST_LINES = 5;

export function say(message: string): void {
  showText(`${message}\n`);
}

function firstFew(lines: readonly string[]): string[] {
  const left = lines.length - MOST_LINES;
  return [...lines.slice(0, MOST_LINES), ...(left > 0 ? [`And ${left} more.`] : [])];
}

export function failIfAny(faults: readonly string[]): void {
  if (faults.length > 0) throw new RunError(firstFew(faults).join('\n'));
}
