import { appendFileSync, existsSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { writing } from '../files.js';
import { outputLogLine } from './enzo-files.js';
import type { StoredDump } from './manifest.js';
import { instantElement, SERIES_HEAD, SERIES_TAIL } from './xdmf.js';

export const OUTPUT_LOG = 'OutputLog';

/**
 * Adds a dump, whose folder is relative to `run`, to OutputLog and to its XDMF series. A kill may leave either half
 * written, so a restart writes them anew from the dumps that it finds.
 */
export function listDump(run: string, dump: StoredDump): void {
  const { manifest, folder } = dump;
  if (manifest.series === undefined) return;
  const [log, series] = [join(run, OUTPUT_LOG), join(run, manifest.series)];
  writing(log, () => appendFileSync(log, outputLogLine(dump)));
  writing(series, () => {
    const isNew = !existsSync(series);
    if (!isNew) truncateSync(series, Math.max(0, statSync(series).size - SERIES_TAIL.length));
    appendFileSync(series, (isNew ? SERIES_HEAD : '') + instantElement(manifest, `${folder}/`) + SERIES_TAIL);
  });
}
