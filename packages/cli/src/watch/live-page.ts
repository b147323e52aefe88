import { createHash } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '@viola-sim/core/toolkit';
import { htmlOf, reportPage } from '@viola-sim/outputs/report';
import type { Page } from '@viola-sim/outputs/report';

const REFRESH_SECONDS = 2;
/** The rest after each reading, in units of its duration. It leaves the processor and the disk to the run. */
const REST = 9;

export interface Edition {
  readonly html: string;
  /** The same for the same page. */
  readonly version: string;
}

/** Changes when a table or the record does. Each new slice adds a row to a table. */
function stateOf(folder: string): string {
  const states = readdirSync(folder).map((name) => {
    const status = statSync(join(folder, name), { throwIfNoEntry: false });
    return [name, status?.size, status?.mtimeMs];
  });
  return JSON.stringify(states);
}

/** The report of runs that go on. It reads them again only when it is asked for and their files have changed. */
export class LivePage {
  private readonly folders: readonly string[];
  private edition: Edition;
  private state = '';
  private restUntil = 0;

  /** Fails if a folder holds no run. */
  constructor(folders: readonly string[]) {
    this.folders = folders;
    this.edition = LivePage.editionOf(reportPage(folders));
  }

  private static editionOf(page: Page): Edition {
    const html = htmlOf(page, REFRESH_SECONDS);
    return { html, version: `"${createHash('sha256').update(html).digest('hex')}"` };
  }

  latest(): Edition {
    const start = performance.now();
    if (start < this.restUntil) return this.edition;
    try {
      const state = this.folders.map(stateOf).join();
      if (state !== this.state) this.edition = LivePage.editionOf(reportPage(this.folders));
      this.state = state;
    } catch (error) {
      // A run that starts again in the same folder empties it first.
      this.edition = LivePage.editionOf({ title: 'Waiting for the run', notes: [messageOf(error)], chapters: [] });
      this.state = '';
    }
    this.restUntil = performance.now() + REST * (performance.now() - start);
    return this.edition;
  }
}
