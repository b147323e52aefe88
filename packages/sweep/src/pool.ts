import { fork } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { copyFileSync, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '@viola-sim/core';
import type { Installation } from '@viola-sim/core/run/installation';
import { handleSignals, STOP_SIGNALS } from '@viola-sim/core/run/signals';
import type { Member, MemberMessage, Order, Outcome } from './member.js';
import { say } from './messages.js';
import type { Plain } from './overrides.js';
import type { MemberState, SweepFolder } from './sweep-folder.js';

const POLL_MILLISECONDS = 200;
const PASSED_ON = ['outputNow', 'subcycleCount'];
/** Where Node has this flag, it covers the moment before a member listens for the signal. */
const NODE_FLAGS = ['--disable-sigusr1'].filter((flag) => process.allowedNodeEnvironmentFlags.has(flag));

export interface Share {
  readonly jobs: number;
  readonly threads: number;
}

function describe(outcome: Outcome, { status, reason }: MemberState): string {
  if (outcome.ending === 'busy') return 'is being run by another process';
  if (status === 'failed') return `failed: ${reason}`;
  return outcome.ending === 'finished' ? 'finished' : 'stopped';
}

/** Runs members in processes of their own, several at a time, and passes signals and control files on to them. */
export class Pool {
  /** Why no more members are started. */
  private stopped: 'signal' | 'stopNow' | undefined;
  private wasSignalled = false;
  private ended = 0;
  private readonly folder: SweepFolder;
  private readonly installation: Installation;
  /** Where to look for control files. They are never removed, since other shards must see them too. */
  private readonly controlFolders: readonly string[];
  private readonly running = new Map<Member, ChildProcess>();
  /** The modification time of each control file, when it was last passed on. */
  private readonly seen = new Map<string, number | undefined>();

  /** From here on, a signal no longer ends the process. */
  constructor(folder: SweepFolder, installation: Installation, { control }: Plain) {
    this.folder = folder;
    this.installation = installation;
    this.controlFolders = (control as { files: boolean }).files ? [folder.path, '.'] : [];
    const { stopFile } = this;
    if (stopFile) throw new InputError(`${stopFile} asks the ${folder.kind} to stop. Remove it to go on.`);
    // The handlers are never removed: a second signal would then end the process before it had written its last files.
    handleSignals({
      stop: (signal) => this.stop('signal', signal),
      checkpoint: () => {
        say('SIGUSR1: the running members write checkpoints, and go on.');
        this.tellAll('checkpoint');
      },
    });
  }

  /** Until there is a pool, neither SIGUSR1 nor a closed terminal should do anything. */
  static shieldProcess(): void {
    handleSignals({});
  }

  /** Whether a signal, to this process or to a member's, has cut the work short. */
  get isInterrupted(): boolean {
    return this.stopped === 'signal' || (this.wasSignalled && !this.stopped);
  }

  /** `total` counts the members of earlier and later calls too. */
  async run(members: readonly Member[], { jobs, threads }: Share, total = members.length): Promise<void> {
    const { folder } = this;
    const queue = members.values();
    const work = async (): Promise<void> => {
      for (const member of queue) {
        this.poll();
        if (this.stopped) return;
        folder.noteFailure(member, undefined);
        const outcome = await this.runMember(member, threads);
        if (outcome.ending === 'failed') folder.noteFailure(member, outcome.message);
        this.wasSignalled ||= outcome.ending === 'signal';
        say(`[${++this.ended}/${total}] ${member.label} ${describe(outcome, folder.stateOf(member))}`);
      }
    };
    const timer = setInterval(() => this.poll(), POLL_MILLISECONDS);
    try {
      await Promise.all(Array.from({ length: jobs }, work));
    } catch (error) {
      this.stop('signal', `The ${folder.kind} has failed`);
      throw error;
    } finally {
      clearInterval(timer);
    }
  }

  sayHowToGoOn(states: readonly MemberState[]): void {
    if (states.some(({ status }) => status !== 'finished' && status !== 'failed'))
      say(`To go on, ${this.stopped === 'stopNow' ? 'remove stopNow and ' : ''}repeat the command.`);
  }

  private get stopFile(): string | undefined {
    return this.controlFolders.map((folder) => join(folder, 'stopNow')).find((path) => existsSync(path));
  }

  private tellAll(order: Order): void {
    for (const child of this.running.values()) child.send(order, () => {});
  }

  private stop(kind: 'signal' | 'stopNow', cause: string): void {
    if (this.stopped) return;
    this.stopped = kind;
    say(`${cause}: the running members write checkpoints, and no more are started.`);
    this.tellAll('stop');
  }

  private poll(): void {
    const { stopFile } = this;
    if (stopFile) this.stop('stopNow', stopFile);
    for (const folder of this.controlFolders) {
      for (const name of PASSED_ON) {
        const path = join(folder, name);
        const touched = existsSync(path) ? statSync(path, { throwIfNoEntry: false })?.mtimeMs : undefined;
        const isNew = touched !== undefined && touched !== this.seen.get(path);
        this.seen.set(path, touched);
        for (const member of isNew ? this.running.keys() : []) {
          try {
            copyFileSync(path, join(this.folder.of(member), name));
          } catch {
            say(`Warning: member ${member.name}: ${path} could not be passed on to it; it may not have started yet.`);
          }
        }
      }
    }
  }

  private runMember(member: Member, threads: number): Promise<Outcome> {
    const { installation, folder } = this;
    const job: Order = {
      installation: installation.module,
      source: member.source(),
      folder: folder.of(member),
      threads,
    };
    const child = fork(new URL('./member-process.js', import.meta.url), {
      serialization: 'advanced',
      execArgv: [...process.execArgv, ...NODE_FLAGS],
    });
    this.running.set(member, child);
    let outcome: Outcome | undefined;
    child.on('message', (message: MemberMessage) => {
      if ('warning' in message) say(`Warning: member ${member.name}: ${message.warning}`);
      else outcome = message;
    });
    return new Promise<Outcome>((resolve) => {
      child.on('error', ({ message }) => resolve({ ending: 'failed', message: `Its process failed: ${message}` }));
      child.on('close', (status, signal) => {
        // A signal to the whole process group can reach a member before it is ready for one.
        if (!outcome && signal && STOP_SIGNALS.includes(signal)) outcome = { ending: 'signal' };
        const how = signal ? `was killed by ${signal}` : `ended with status ${status}`;
        resolve(outcome ?? { ending: 'failed', message: `Its process ${how}.` });
      });
      if (child.connected) child.send(job, () => {});
    }).finally(() => this.running.delete(member));
  }
}
