import type { ConfigSource, Ending } from '@viola-sim/core/host';

/** One of several runs that share a folder. */
export interface Member {
  /** Its folder's name. */
  readonly name: string;
  /** Its name in messages. */
  readonly label: string;
  source(): ConfigSource;
}

export interface MemberJob {
  /** The module of the installation. */
  readonly installation: string;
  readonly source: ConfigSource;
  readonly folder: string;
  readonly threads: number;
}

/** What a member's process is told. */
export type Order = MemberJob | 'stop' | 'checkpoint';

/** `busy`: another process is at work on this member. */
export type Outcome = { readonly ending: Ending | 'busy' } | { readonly ending: 'failed'; readonly message: string };
export type MemberMessage = { readonly warning: string } | Outcome;
