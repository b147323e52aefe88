import { randomUUID } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '@viola-sim/core';
import { isMap } from '@viola-sim/core/host';
import { readRunRecord } from '@viola-sim/core/run/run-record';
import type { RunRecord, Status } from '@viola-sim/core/run/run-record';
import { fileFault, readTextFile, replaceFile, writing } from '@viola-sim/core/toolkit';
import { fatalFinding, findingsOf } from './findings.js';
import type { Finding } from './findings.js';
import type { Member } from './member.js';

/** The layout of the folder and of its record. */
const SWEEP_FORMAT_VERSION = 1;
const RECORDS = { sweep: 'sweep.json', 'convergence test': 'convergence.json' };

export interface MemberState {
  readonly status: Status | 'pending';
  /** What stopped it, or the error. */
  readonly reason?: string;
  readonly record?: RunRecord;
  readonly findings: readonly Finding[];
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

/** The files of a sweep or a convergence test. Several processes, on several machines, may use one folder at once. */
export class SweepFolder {
  readonly path: string;
  readonly kind: keyof typeof RECORDS;

  constructor(path: string, kind: keyof typeof RECORDS) {
    this.path = path;
    this.kind = kind;
  }

  /** Makes the folder, or checks that it holds the runs of this same definition. */
  open(name: string, version: string, definition: object): void {
    const { path, kind } = this;
    let present: string[];
    try {
      mkdirSync(path, { recursive: true });
      present = readdirSync(path).filter((file) => !file.startsWith('.'));
    } catch (error) {
      throw new InputError(`Cannot use ${path} as the ${kind}'s folder: ${fileFault(error)}.`);
    }
    if (!existsSync(join(path, RECORDS[kind]))) {
      if (present.length > 0) throw new InputError(`${path} holds files, but no ${kind}. Choose another --out.`);
      const record = { formatVersion: SWEEP_FORMAT_VERSION, name, version, ...definition };
      this.publish(RECORDS[kind], `${JSON.stringify(record, undefined, 2)}\n`, { keepEarlier: true });
    }
    const stored = this.readRecord();
    const given = JSON.parse(JSON.stringify(definition)) as Record<string, unknown>;
    const changes = Object.keys(definition).flatMap((key) => differences(stored[key], given[key], [key]));
    if (changes.length === 0) return;
    const advice = `${path} holds a different ${kind}. Repeat its command to continue it, or choose another --out.`;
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
    const findings = findingsOf(record);
    try {
      return { status: 'failed', reason: readFileSync(`${this.of(member)}.error`, 'utf8').trim(), record, findings };
    } catch {
      const fatal = fatalFinding(record);
      if (fatal) return { status: 'failed', reason: fatal.message, record, findings };
      return { status: record?.status ?? 'pending', reason: record?.legs.at(-1)?.reason, record, findings };
    }
  }

  /** A failed member is tried again, unless a warning has ended it: that would only come again, or be passed over. */
  isWaiting(member: Member): boolean {
    const { status, record } = this.stateOf(member);
    return status !== 'finished' && !fatalFinding(record);
  }

  private readRecord(): Record<string, unknown> {
    const path = join(this.path, RECORDS[this.kind]);
    const text = readTextFile(path);
    let record: unknown;
    try {
      record = JSON.parse(text);
    } catch {
      record = undefined;
    }
    if (!isMap(record) || typeof record.formatVersion !== 'number')
      throw new InputError(`${path} is not the record of a ${this.kind}.`);
    if (record.formatVersion > SWEEP_FORMAT_VERSION)
      throw new InputError(
        `${path} has format version ${record.formatVersion}; this Viola reads up to ${SWEEP_FORMAT_VERSION}. Upgrade it.`,
      );
    return record;
  }
}
