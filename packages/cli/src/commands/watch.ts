import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { constants, setPriority } from 'node:os';
import { InvalidArgumentError } from 'commander';
import { LivePage } from '../watch/live-page.js';
import { LOOPBACK, serve } from '../watch/server.js';
import type { AddCommand } from './flags.js';
import { print } from './print.js';

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError('Give a whole number up to 65535.');
  return Number(text);
}

function yieldToRuns(): void {
  try {
    setPriority(constants.priority.PRIORITY_LOW);
  } catch {
    // Some sandboxes forbid it, and the rests between readings still hold.
  }
}

export const addWatch: AddCommand = (program) => {
  program
    .command('watch')
    .description(`serve a run's report on ${LOOPBACK}, and keep it up to date while the run goes on`)
    .argument('<dir...>', "the run's folder, or several to overlay")
    .option('--port <number>', 'the port to listen on (default: a free one)', parsePort)
    .action(async (folders: string[], { port = 0 }: { port?: number }) => {
      yieldToRuns();
      const server = await serve(new LivePage(folders), port);
      const stopped = Promise.race(['SIGINT', 'SIGTERM'].map((signal) => once(process, signal)));
      try {
        const bound = server.address() as AddressInfo;
        await print(`http://${bound.address}:${bound.port}/\n`);
        process.stderr.write('Open this address in a browser. Ctrl-C ends the watching, and leaves the run alone.\n');
        await stopped;
      } finally {
        server.close().closeAllConnections();
      }
    });
};
