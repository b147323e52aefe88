import { statSync } from 'node:fs';
import { join } from 'node:path';
import { writePage } from '../page/write.js';
import { runPage } from './page.js';
import { readRecord } from './record.js';

export const REPORT = 'report.html';

/** Writes a run's page, unless it `needsFigures` and has none. `claim` gives the path. Returns whether it wrote. */
export function writeReport(folder: string, needsFigures: boolean, claim: () => string): boolean {
  const page = runPage(folder);
  if (needsFigures && !page.chapters.some(({ figures }) => figures?.length)) return false;
  writePage(claim(), page);
  return true;
}

/** Writes the pages that the end of a run should have left, if they are missing or older. Returns the name of one. */
export function completeReport(folder: string, claim: (name: string) => string): string | undefined {
  const changed = (name: string): number => statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const whole = readRecord(folder).config.outputs.filter(({ type, file = REPORT, atEnd }) => {
    if (type !== 'report' || !atEnd) return false;
    return changed(file) >= changed('run.json') || writeReport(folder, atEnd === 'auto', () => claim(file));
  });
  return whole.at(-1)?.file;
}
