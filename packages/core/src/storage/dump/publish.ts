import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { replaceFile, syncPath, writing } from '../files.js';
import { enzoFiles } from './enzo-files.js';
import type { Faces } from './enzo-files.js';
import { moveDump, removeSuperseded } from './folders.js';
import { listDump } from './listings.js';
import { MANIFEST_SUFFIX, manifestText } from './manifest.js';
import type { StoredDump } from './manifest.js';
import { edgesOf, xdmfFile } from './xdmf.js';

/** Adds the other files to the data in `temporary`, and gives the dump its folder, which is relative to `run`. */
export function publishDump(run: string, dump: StoredDump, faces: Faces, temporary: string): void {
  const { folder, name, manifest } = dump;
  const texts = Object.entries({
    ...enzoFiles(manifest, faces),
    '.xmf': xdmfFile(manifest),
    [MANIFEST_SUFFIX]: manifestText(manifest),
  }).map(([ending, text]) => ({ path: join(temporary, name + ending), text }));
  const target = join(run, folder);
  writing(target, () => {
    for (const [axis, file] of manifest.edgeFiles?.entries() ?? [])
      if (file) replaceFile(join(temporary, file), edgesOf(manifest, axis), { durable: true });
    // All are written before any is synced, so that one commit of the file system's journal serves them all.
    for (const { path, text } of texts) writeFileSync(path, text);
    for (const { path } of [...texts, { path: temporary }]) syncPath(path);
    moveDump({ folder: temporary, name }, target);
    for (const changed of new Set([target, dirname(target), run])) syncPath(changed);
    removeSuperseded(run, folder);
  });
  listDump(run, dump);
}
