import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

/** Keeps the tests' files out of the user's kernel cache, and removes the temporary ones even if a worker is killed. */
export default function setup() {
  const folder = mkdtempSync(join(tmpdir(), 'viola-'));
  process.env.TMPDIR = folder;
  process.env.VIOLA_CACHE ??= resolve('node_modules/.cache/viola');
  return () => rmSync(folder, { recursive: true, force: true });
}
