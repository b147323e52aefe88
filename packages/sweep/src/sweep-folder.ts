import { randomUUID } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '@viola-sim/core';
import { isMap } from '@viola-sim/core/host';
import { readRunRecord } from '@viola-sim/core/run/run-record';
import type { RunRecord, Status } from '@viola-sim/core/run/run-record';
import { fileFault, readTextFile, replaceFile, writing } from '@viola-sim/core/toolkit';
import type { Member, SweepDefinition } from './plan.js';

/** The layout of a sweep's folder and of `sweep.json`. */
const SWEEP_FORMAT_VERSION = 1;
const RECORD = 'sweep.json';

export interface MemberState {
  readonly status: Status | 'pending';
  /** What stopped it, or the error. */
  readonly reason?: string;
  readonly record?: RunRecord;
}

function differences(stored: unknown, given: unknown, path: readonly string[]): string[] {
  if (isDeepStrictEqual(stored, given)) return [];
  const areLists = Array.isArray(stored) && Array.isArray(given) && stored.length === given.length;
  if (path.length > 0 && (areLists || (isMap(stored) && isMap(given)))) {
    const [before, after] = [stored as Record<string, unknown>, given as Record<string, unknown>];
    return Object.keys({ ...before, ...after }).flatMap((key) => differences(before[key], after[key], [...path, key]));
  }
  const [was, is] = [stored, given].map((value) => JSON.stringify(value)?.replace(/^(.{100}).+$/s, '$1…') ?? 'absent');
  return [`${path.join('.')} was ${was}, and is now ${is}.`];
}

/** Returns whether `target` exists afterwards, which it may not on a file system without links. */
function linkIfAbsent(source: string, target: string): boolean {
  try {
    linkSync(source, target);
    return true;
  } catch {
    return existsSync(target);
  }
}

/** A sweep's files. Several processes, on several machines, may use one folder at once. */
export class SweepFolder {
  readonly path: string;

  constructor(path: string) {
    this.path = path;
  }

  /** Makes the folder, or checks that it holds this same sweep. */
  open(name: string, version: string, definition: SweepDefinition): void {
    const { path } = this;
    let present: string[];
    try {
      mkdirSync(path, { recursive: true });
      present = readdirSync(path).filter((file) => !file.startsWith('.'));
    } catch (error) {
      throw new InputError(`Cannot use ${path} as the sweep's folder: ${fileFault(error)}.`);
    }
    if (!existsSync(join(path, RECORD))) {
      if (present.length > 0) throw new InputError(`${path} holds files, but no sweep. Choose another --out.`);
      const record = { formatVersion: SWEEP_FORMAT_VERSION, name, version, ...definition };
      this.publish(RECORD, `${JSON.stringify(record, undefined, 2)}\n`, { keepEarlier: true });
    }
    const stored = this.readRecord();
    const given = JSON.parse(JSON.stringify(definition)) as Record<string, unknown>;
    const changes = ['config', 'vary', 'seeds'].flatMap((key) => differences(stored[key], given[key], [key]));
    if (changes.length === 0) return;
    const advice = `${path} holds a different sweep. Repeat its command to continue it, or choose another --out.`;
    throw new InputError([advice, ...changes.slice(0, 10)].map((message) => ({ message })));
  }

  /** Writes a whole file through a name of this process's own, so that two writers cannot mix. */
  publish(name: string, content: string | ((path: string) => void), { keepEarlier = false } = {}): void {
    const [draft, target] = [join(this.path, `.${name}.${randomUUID()}`), join(this.path, name)];
    try {
      if (typeof content === 'string') replaceFile(draft, content, { durable: keepEarlier });
      else content(draft);
      if (!keepEarlier || !linkIfAbsent(draft, target)) writing(target, () => renameSync(draft, target));
    } finally {
      rmSync(draft, { force: true });
    }
  }

  of({ name }: Member): string {
    return join(this.path, name);
  }

  /** A member that fails before it has a folder, or whose process dies, cannot record that itself. */
  noteFailure({ name }: Member, message: string | undefined): void {
    if (message === undefined) rmSync(join(this.path, `${name}.error`), { force: true });
    else this.publish(`${name}.error`, `${message}\n`);
  }

  stateOf(member: Member): MemberState {
    const { record } = readRunRecord(this.of(member));
    try {
      return { status: 'failed', reason: readFileSync(`${this.of(member)}.error`, 'utf8').trim(), record };
    } catch {
      return { status: record?.status ?? 'pending', reason: record?.legs.at(-1)?.reason, record };
    }
  }

  private readRecord(): Record<string, unknown> {
    const path = join(this.path, RECORD);
    const text = readTextFile(path);
    let record: unknown;
    try {
      record = JSON.parse(text);
    } catch {
      record = undefined;
    }
    if (!isMap(record) || typeof record.formatVersion !== 'number')
      throw new InputError(`${path} is not the record of a sweep.`);
    if (record.formatVersion > SWEEP_FORMAT_VERSION)
      throw new InputError(
        `${path} has format version ${record.formatVersion}; this Viola reads up to ${SWEEP_FORMAT_VERSION}. Upgrade it.`,
      );
    return record;
  }
}
