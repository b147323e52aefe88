import { fork } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { copyFileSync, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '@viola-sim/core';
import type { MemberJob, MemberMessage, Outcome } from './member-process.js';
import { sourceOfMember } from './plan.js';
import type { Member } from './plan.js';
import type { SweepFolder } from './sweep-folder.js';

const POLL_MILLISECONDS = 200;
const PASSED_ON = ['outputNow', 'subcycleCount'];

export interface PoolOptions {
  /** The module of the installation. */
  readonly installation: string;
  readonly jobs: number;
  readonly threads: number;
  /** Where to look for control files. They are never removed, since other shards must see them too. */
  readonly controlFolders: readonly string[];
  readonly onWarning: (member: Member, message: string) => void;
  readonly onEnd: (member: Member, outcome: Outcome) => void;
  readonly onStop: (cause: string) => void;
}

function stopFileIn(folders: readonly string[]): string | undefined {
  return folders.map((folder) => join(folder, 'stopNow')).find((path) => existsSync(path));
}

export function refuseIfStopped(folders: readonly string[]): void {
  const path = stopFileIn(folders);
  if (path) throw new InputError(`${path} asks the sweep to stop. Remove it to go on.`);
}

/** Runs members in processes of their own, several at a time. */
export class Pool {
  /** Why no more members are started. */
  stopped: 'signal' | 'stopNow' | undefined;
  private readonly folder: SweepFolder;
  private readonly options: PoolOptions;
  private readonly running = new Map<Member, ChildProcess>();
  /** The modification time of each control file, when it was last passed on. */
  private readonly seen = new Map<string, number | undefined>();

  constructor(folder: SweepFolder, options: PoolOptions) {
    this.folder = folder;
    this.options = options;
  }

  async run(members: readonly Member[]): Promise<void> {
    const onSignal = (signal: string): void => this.stop('signal', signal);
    const queue = members.values();
    const work = async (): Promise<void> => {
      for (const member of queue) {
        this.poll();
        if (this.stopped) return;
        this.folder.noteFailure(member, undefined);
        const outcome = await this.runMember(member);
        if (outcome.ending === 'failed') this.folder.noteFailure(member, outcome.message);
        this.options.onEnd(member, outcome);
      }
    };
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
    const timer = setInterval(() => this.poll(), POLL_MILLISECONDS);
    try {
      await Promise.all(Array.from({ length: this.options.jobs }, work));
    } catch (error) {
      this.stop('signal', 'The sweep has failed');
      throw error;
    } finally {
      clearInterval(timer);
      process.off('SIGINT', onSignal).off('SIGTERM', onSignal);
    }
  }

  private stop(kind: 'signal' | 'stopNow', cause: string): void {
    if (this.stopped) return;
    this.stopped = kind;
    this.options.onStop(cause);
    for (const child of this.running.values()) child.send('stop', () => {});
  }

  private poll(): void {
    const { controlFolders, onWarning } = this.options;
    const stopFile = stopFileIn(controlFolders);
    if (stopFile) this.stop('stopNow', stopFile);
    for (const folder of controlFolders) {
      for (const name of PASSED_ON) {
        const path = join(folder, name);
        const touched = existsSync(path) ? statSync(path, { throwIfNoEntry: false })?.mtimeMs : undefined;
        const isNew = touched !== undefined && touched !== this.seen.get(path);
        this.seen.set(path, touched);
        for (const member of isNew ? this.running.keys() : []) {
          try {
            copyFileSync(path, join(this.folder.of(member), name));
          } catch {
            onWarning(member, `${path} could not be passed on to it; it may not have started yet.`);
          }
        }
      }
    }
  }

  private runMember(member: Member): Promise<Outcome> {
    const job: MemberJob = {
      installation: this.options.installation,
      source: sourceOfMember(member),
      folder: this.folder.of(member),
      threads: this.options.threads,
    };
    const child = fork(new URL('./member-process.js', import.meta.url), { serialization: 'advanced' });
    this.running.set(member, child);
    let outcome: Outcome | undefined;
    child.on('message', (message: MemberMessage) => {
      if ('warning' in message) this.options.onWarning(member, message.warning);
      else outcome = message;
    });
    return new Promise<Outcome>((resolve) => {
      child.on('error', ({ message }) => resolve({ ending: 'failed', message: `Its process failed: ${message}` }));
      child.on('close', (status, signal) => {
        // A signal to the whole process group can reach a member before it is ready for one.
        if (!outcome && (signal === 'SIGINT' || signal === 'SIGTERM')) outcome = { ending: 'signal' };
        const how = signal ? `was killed by ${signal}` : `ended with status ${status}`;
        resolve(outcome ?? { ending: 'failed', message: `Its process ${how}.` });
      });
      if (child.connected) child.send(job, () => {});
    }).finally(() => this.running.delete(member));
  }
}
