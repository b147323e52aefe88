import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import type { Browser } from 'playwright-core';
import { afterAll } from 'vitest';
import { lacks } from './parts.js';

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
  .find(existsSync);

const FLAGS = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map((part) => `--disable-${part}`);
const PATIENCE = 200_000;

export const lacksBrowser = () => lacks('Chromium', executablePath !== undefined);

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

/** Opens a file, or the address of a test's own server, and waits for its figures.
 * `faults` gathers console errors, dialogs and requests for anything else. */
export async function openPage(path: string, width = 1400) {
  const isServed = path.startsWith('http://127.0.0.1:');
  browser ??= chromium.launch({ executablePath, args: FLAGS, timeout: PATIENCE });
  const page = await (await browser).newPage({ viewport: { width, height: 900 }, offline: !isServed });
  const url = isServed ? path : pathToFileURL(path).href;
  const faults: string[] = [];
  page.setDefaultTimeout(PATIENCE);
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on(
    'request',
    (request) => request.url() !== url && !/^(data|blob):/.test(request.url()) && faults.push(request.url()),
  );
  page.on('dialog', (dialog) => {
    faults.push(dialog.message());
    void dialog.dismiss();
  });
  const failed = new Promise<never>((_, reject) =>
    page.on('pageerror', (error) => {
      faults.push(error.message);
      reject(error);
    }),
  );
  await Promise.race([failed, page.goto(url).then(() => page.waitForSelector('body[data-drawn]'))]);
  const figure = (title: string) =>
    page.locator('figure', { has: page.getByRole('heading', { name: title, exact: true }) });
  return { page, faults, figure };
}
