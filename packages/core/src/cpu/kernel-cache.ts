import { randomUUID } from 'node:crypto';
import { closeSync, existsSync, fsyncSync, linkSync, mkdirSync, mkdtempSync, openSync } from 'node:fs';
import { renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileFault, RunError } from '../base/errors.js';
import { pathVariable } from '../parallel/home.js';
import { isExecutable } from '../parallel/programs.js';

/** More than a kernel takes, with the compiler's own work files. */
const ROOM_BYTES = 2 ** 22;

/** Why libraries cannot be kept in a folder and loaded from it, if they cannot. */
function faultOf(folder: string, bytes: number): string | undefined {
  const trial = join(folder, `${randomUUID()}.tmp`);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(trial, Buffer.alloc(bytes), { mode: 0o700 });
    return isExecutable(trial) ? undefined : 'it is mounted noexec';
  } catch (error) {
    return fileFault(error);
  } finally {
    if (existsSync(trial)) rmSync(trial, { force: true });
  }
}

function isLoadable(path: string): boolean {
  return isExecutable(path) && statSync(path).size > 0;
}

/** The first to publish wins. A rename would replace a file that another rank has loaded, which on NFS makes it stale. */
function publish(draft: string, path: string): void {
  const descriptor = openSync(draft, 'r+');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
  try {
    linkSync(draft, path);
  } catch {
    // The file system has no links, or what is there is of no use to anyone.
    if (!isLoadable(path)) renameSync(draft, path);
  }
}

/** Compiled libraries: in the user's cache, or where that fails, in a temporary folder that lasts as long as the process. */
export class KernelCache {
  /** Why each folder that was given up cannot be used. */
  private readonly faults: string[] = [];
  private folder = resolve(
    pathVariable('VIOLA_CACHE') ?? join(pathVariable('XDG_CACHE_HOME') ?? join(homedir(), '.cache'), 'viola'),
  );
  private readonly spareParents = [
    ...new Set([tmpdir(), process.env.XDG_RUNTIME_DIR || '/tmp', '/tmp', '/var/tmp', '/dev/shm']),
  ];

  /** What a user should know, if kernels are not where they were meant to be. */
  get remark(): string | undefined {
    return this.faults.length > 0 ? `kernels go to ${this.folder}, not to ${this.faults[0]}` : undefined;
  }

  /** The path of the library `name`. If it is missing, `make` must write it to the path that it is given, or throw. */
  obtain(name: string, make: (draft: string) => void): string {
    for (;;) {
      const path = join(this.folder, `${name}.so`);
      if (isLoadable(path)) return path;
      const fault = faultOf(this.folder, 1) ?? this.add(path, make);
      if (!fault) return path;
      this.moveOn(fault);
    }
  }

  /** Returns the folder's fault, if a failure was due to that. */
  private add(path: string, make: (draft: string) => void): string | undefined {
    const draft = `${path}.${randomUUID()}.tmp`;
    try {
      make(draft);
      publish(draft, path);
      return undefined;
    } catch (error) {
      const fault = faultOf(this.folder, ROOM_BYTES);
      if (fault) return fault;
      throw error;
    } finally {
      rmSync(draft, { force: true });
    }
  }

  private moveOn(fault: string): void {
    this.faults.push(`${this.folder}: ${fault}`);
    for (let parent; (parent = this.spareParents.shift());) {
      try {
        const folder = (this.folder = resolve(mkdtempSync(join(parent, 'viola-kernels-'))));
        process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
        return;
      } catch (error) {
        this.faults.push(`${parent}: ${fileFault(error)}`);
      }
    }
    throw new RunError(`no folder can hold compiled kernels (${this.faults.join('; ')}); VIOLA_CACHE names another`);
  }
}
