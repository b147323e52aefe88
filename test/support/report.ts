import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { reportPage } from '@viola-sim/outputs/report';
import { scratchFolder } from './command.js';

export function figuresOf(...folders: string[]): Record<string, any> {
  const figures = reportPage(folders).chapters.flatMap((chapter) => chapter.figures ?? []);
  return Object.fromEntries(figures.map((figure) => [figure.title, figure]));
}

/** The folder of a run with no model, holding these files, and with these outputs in its record. */
export function folderHolding(files: Record<string, string>, outputs: object[] = []) {
  const folder = scratchFolder();
  const config = { mesh: { size: [8], length: 1, precision: 64 }, outputs, timers: [] };
  writeFileSync(join(folder, 'run.json'), JSON.stringify({ name: 'run', status: 'running', config, legs: [] }));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}
