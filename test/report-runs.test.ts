import { appendFileSync, readdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { request } from 'node:http';
import type { RequestOptions } from 'node:http';
import { basename, join } from 'node:path';
import { reportPage } from '@viola-sim/outputs/report';
import { testRun } from 'viola-sim';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { lacksBrowser, openPage } from './support/browser.js';
import { scratchFolder, startViola, until, viola } from './support/command.js';
import { quartic, rowsOf } from './support/models.js';
import { figuresOf, folderHolding } from './support/report.js';

describe('a report of several runs', () => {
  test('overlays their curves, and lists just the keys that differ', async () => {
    const outputs = ['means', 'spectra', 'energy'].map((type) => ({ type, schedule: { cycle: { every: 2 } } }));
    const long = await testRun(quartic({ stop: { cycle: 4 }, outputs }), { threads: 1 });
    const other = quartic({ stop: { cycle: 2 }, outputs: [{ type: 'background' }, ...outputs] });
    const short = await testRun(other, { threads: 1, set: ['parameters.q=100'] });
    const folders = [long.folder, short.folder];
    const [a, b] = folders.map((folder) => basename(folder));
    expect(reportPage(folders).chapters[0].grid?.rows).toEqual([
      ['parameters.q', '200', '100'],
      ['stop.cycle', '4', '2'],
      ['outputs.(background)', '—', expect.stringContaining('type: background')],
    ]);
    const figures = figuresOf(...folders);
    expect(figures.Variances.series).toMatchObject([
      { name: `${a}: φ`, colour: 0, style: 'line' },
      { name: `${b}: φ`, colour: 1, style: 'line' },
      { colour: 0, style: 'dashed', y: rowsOf(long, 'means.csv').map((row) => row.chi_variance) },
      { colour: 1, style: 'dashed', y: rowsOf(short, 'means.csv').map((row) => row.chi_variance) },
    ]);
    expect(figures['Power spectrum of χ'].series).toMatchObject([
      { name: `${a}: t = 0.02` },
      { name: `${b}: t = 0.02` },
    ]);
    expect(figures['Energy shares: χ kinetic'].series).toMatchObject([{ name: a }, { name: b }]);
    expect(figures['Scale factor'].series).toMatchObject([{ name: b, colour: 1 }]);
    expect(() => reportPage([long.folder, `${long.folder}/.`])).toThrow('is given twice');
  });

  test('is written in the present folder, with names and values as text', async () => {
    const cwd = scratchFolder();
    for (const name of ['<i>', 'b']) renameSync(folderHolding({}, [{ type: 'x', note: name }]), join(cwd, name));
    expect(await viola(['report', '<i>', 'b'], { cwd })).toMatchObject({ status: 0, stdout: 'comparison.html\n' });
    const html = readFileSync(join(cwd, 'comparison.html'), 'utf8');
    expect(html).toContain('<td>outputs.(x).note</td><td>&#60;i&#62;</td><td>b</td>');
    expect(html).not.toContain('<i>');
  });
});

describe('viola watch', () => {
  const folder = folderHolding({ 'a.csv': 'cycle,time,u\n0,0,1\n1,1,2\n' });
  const files = () => readdirSync(folder).map((name) => [name, statSync(join(folder, name)).mtimeMs]);
  const before = files();
  let watcher: ReturnType<typeof startViola>;
  let url: string;
  beforeAll(async () => {
    watcher = startViola(['watch', folder]);
    await until(() => watcher.output.stdout.endsWith('\n') || watcher.child.exitCode !== null);
    url = watcher.output.stdout.trim();
  });
  afterAll(() => void watcher.child.kill());

  const statusOf = (options: RequestOptions) =>
    new Promise((resolve, reject) => {
      request(url, options, (response) => resolve(response.resume().statusCode))
        .on('error', reject)
        .end();
    });

  test('serves one page to its own names, and writes nothing', async () => {
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    const version = (await fetch(url, { method: 'HEAD' })).headers.get('ETag') ?? '';
    const cases: [RequestOptions, number][] = [
      [{}, 200],
      [{ headers: { Host: 'localhost:9000' } }, 200],
      [{ headers: { 'If-None-Match': version } }, 304],
      [{ headers: { Host: 'localhost.example' } }, 403],
      [{ method: 'POST' }, 405],
      [{ path: '/run.json' }, 404],
      [{ path: `/../${basename(folder)}/a.csv` }, 404],
    ];
    for (const [options, status] of cases) expect(await statusOf(options), JSON.stringify(options)).toBe(status);
    expect(files()).toEqual(before);
  });

  test('refuses a port that is taken, one that is none, and a folder with no run', async () => {
    const results = await Promise.all(
      [[folder, '--port', new URL(url).port], [folder, '--port', '70000'], [join(folder, 'none')]].map((args) =>
        viola(['watch', ...args]),
      ),
    );
    expect(results).toMatchObject(
      [
        /^Error: Cannot listen on port \d+: it is in use.*\n$/,
        /up to 65535/,
        /^Error: Cannot read .*run\.json.*\n$/,
      ].map((message) => ({ status: 2, stderr: expect.stringMatching(message) })),
    );
  });

  test('outlasts the loss of the record', async () => {
    const page = async () => (await fetch(url)).text();
    renameSync(join(folder, 'run.json'), join(folder, 'away'));
    await expect.poll(page, { timeout: 30_000 }).toContain('<h1>Waiting for the run</h1>');
    renameSync(join(folder, 'away'), join(folder, 'run.json'));
    await expect.poll(page, { timeout: 30_000 }).toContain('<h1>run</h1>');
  });

  test.skipIf(lacksBrowser())("the page takes up new rows and tables, and keeps the reader's choices", async () => {
    const { page, figure, faults } = await openPage(url);
    await figure('a.csv: u').getByRole('checkbox').check();
    appendFileSync(join(folder, 'a.csv'), '2,2,400\n3,3,');
    appendFileSync(join(folder, 'b.csv'), 'cycle,time,v\n0,0,1\n');
    await figure('b.csv: v').locator('.point').waitFor();
    const shown = await figure('a.csv: u')
      .locator('.plot')
      .evaluate((plot: any) => [plot.data[0].y, plot.layout.yaxis.type]);
    expect([shown, faults]).toEqual([[[1, 2, 400], 'log'], []]);
    await page.close();
  });

  test('ends quietly at Ctrl-C', async () => {
    watcher.child.kill('SIGINT');
    expect(await watcher.done).toMatchObject({ status: 0, stderr: expect.stringMatching(/^Open this address.*\n$/) });
  });
});
