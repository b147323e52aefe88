import { once } from 'node:events';
import { createServer } from 'node:http';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { InputError } from '@viola-sim/core';
import { messageOf } from '@viola-sim/core/toolkit';
import type { LivePage } from './live-page.js';

const LOOPBACK = '127.0.0.1';
/** Another name is a web site that has pointed itself here to read the page. Any port will do, for the sake of tunnels. */
const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;
const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy': "frame-ancestors 'none'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
};
const FAULTS: Record<string, string | undefined> = { EADDRINUSE: 'it is in use', EACCES: 'permission is denied' };

function refusalOf({ headers, method, url = '' }: IncomingMessage): [status: number, text: string] | undefined {
  if (!OWN_HOST.test(headers.host ?? '')) return [403, `Open this page as ${LOOPBACK} or localhost.`];
  if (method !== 'GET' && method !== 'HEAD') return [405, 'This page can only be read.'];
  return url.split('?')[0] === '/' ? undefined : [404, 'The only page is /.'];
}

/** No part of a request ever names a file. */
function answer(page: LivePage, request: IncomingMessage, response: ServerResponse): void {
  const refusal = refusalOf(request);
  if (refusal) {
    response
      .writeHead(refusal[0], { ...HEADERS, 'Content-Type': 'text/plain', Allow: 'GET, HEAD' })
      .end(`${refusal[1]}\n`);
    return;
  }
  const { html, version } = page.latest();
  if (request.headers['if-none-match'] === version) response.writeHead(304, { ...HEADERS, ETag: version }).end();
  else response.writeHead(200, { ...HEADERS, ETag: version, 'Content-Type': 'text/html; charset=utf-8' }).end(html);
}

/** Serves this one page to this machine. Port 0 is any that is free. */
export async function serve(page: LivePage, port: number): Promise<Server> {
  const server = createServer((request, response) => answer(page, request, response));
  try {
    await once(server.listen(port, LOOPBACK), 'listening');
  } catch (error) {
    const fault = FAULTS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw new InputError(`Cannot listen on port ${port}: ${fault}. Give another --port, or none for a free one.`);
  }
  return server;
}
