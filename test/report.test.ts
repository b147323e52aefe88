import { appendFileSync, existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runPage, writeFigures } from '@viola-sim/outputs/report';
import { defineOutput, RunFolder, testRun } from 'viola-sim';
import { beforeAll, describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { lacksBrowser, openPage } from './support/browser.js';
import { readTable, scratchFolder, succeed, viola } from './support/command.js';
import { quartic, ROUGH, rowsOf } from './support/models.js';
import { figuresOf, folderHolding } from './support/report.js';

const MARKUP = '<img src=x onerror=alert(1)><b>&amp;';
const COMMENT = '# </pre></script><script>alert(2)</script><!-- <b>bold</b>';
const schedule = { cycle: { every: 5 } };
const short = (outputs: object[], rest: object = {}) => quartic({ stop: { cycle: 10 }, outputs, ...rest });

describe.skipIf(lacksBrowser())('in a browser', () => {
  const cwd = scratchFolder();
  let opened: Awaited<ReturnType<typeof openPage>>;
  let printed: string;
  beforeAll(async () => {
    const types = [
      'means',
      'background',
      'energy',
      'spectra',
      'gravitational-waves',
      'slices',
      'particles',
      'histogram',
    ];
    const outputs = [
      ...types.map((type) => ({ type, schedule })),
      { type: 'expression', file: `${MARKUP}.csv`, columns: { [MARKUP]: 'phi^2' }, schedule },
    ];
    const config = short(outputs, { model: { waves: true }, initial: ROUGH, timers: ['performance'] });
    writeFileSync(join(cwd, `${MARKUP}.yaml`), `${COMMENT}\n${stringify(config)}`);
    printed = (await succeed(viola(['run', `${MARKUP}.yaml`, '--out', 'out'], { cwd }))).stderr;
    opened = await openPage(join(cwd, 'out/report.html'));
  });

  test('a run ends by printing the path of a report that draws every figure with no fault', async () => {
    expect(printed).toMatch(/Report: out\/report\.html\n$/);
    const titles = ['Means', 'Variances', 'Path in field space', 'Energy shares', 'Equation of state', 'Residual'];
    titles.push('Power spectrum of χ', 'Occupation number of φ', 'Gravitational waves', 'Gravitational waves today');
    titles.push('Number densities', 'Distribution of φ', 'Time per level', 'Load imbalance, over the mean');
    for (const title of titles)
      expect(await opened.figure(title).locator('.js-line').count(), title).toBeGreaterThan(0);
    expect(await opened.figure('Variances').locator('.ytitle').textContent()).toMatch(/variance\s+\[f\*²\]/);
    expect(await opened.figure('Power spectrum of χ').locator('.colorbar').textContent()).toContain('conformal time');
    expect(opened.faults).toEqual([]);
  });

  test('markup in a comment, a file name and a column stays text', async () => {
    const { page, figure } = opened;
    expect(await page.locator('h1').textContent()).toBe(MARKUP);
    expect(await page.locator('pre').first().textContent()).toContain(COMMENT);
    const own = figure(`${MARKUP}.csv: ${MARKUP}`);
    expect(await own.locator('.ytitle').textContent()).toBe(MARKUP);
    expect(await own.locator('.legendtext').textContent()).toBe(MARKUP);
    expect(await page.locator('img, b').count()).toBe(0);
  });

  test('the slider goes back to the first slice, which shows the initial formula', async () => {
    const film = opened.figure('Slices of χ');
    expect(await film.locator('.gtitle').textContent()).toBe('t = 0.1');
    await film.locator('input').fill('0');
    await film.getByText('t = 0', { exact: true }).waitFor();
    const { x, y, z } = await film.locator('.plot').evaluate((plot: any) => plot.data[0]);
    expect([x.length, y.length]).toEqual([12, 10]);
    for (const [iy, row] of z.entries()) {
      for (const [ix, value] of row.entries()) {
        const wave = 0.05 * Math.cos(2 * Math.PI * (x[ix] / 12 + y[iy] / 10 - 0.5 / 8));
        // Half of one 16-bit level of a range of at most 0.14.
        expect(Math.abs(value - wave - 0.02 * Math.sin((4 * Math.PI * y[iy]) / 10))).toBeLessThan(0.07 / 65534);
      }
    }
  });

  test('a figure saves as well-formed SVG', async () => {
    const { page, figure, faults } = opened;
    const button = figure(`${MARKUP}.csv: ${MARKUP}`).getByRole('button', { name: 'Save SVG' });
    const [download] = await Promise.all([page.waitForEvent('download'), button.click()]);
    const label = await page.evaluate(
      (text) => new DOMParser().parseFromString(text, 'image/svg+xml').querySelector('.ytitle')?.textContent,
      readFileSync(await download.path(), 'utf8'),
    );
    expect([label, faults]).toEqual([MARKUP, []]);
  });

  test('a page of plain figures has error bars', async () => {
    const path = join(cwd, 'plain.html');
    const series = [{ name: 'ζ', x: [1, 2, 3], y: [1, 4, 9], error: [1, 1, 2] }];
    writeFigures(path, 'Plain', [{ title: 'ζ', x: { label: 'χ' }, y: { label: 'ζ' }, series }]);
    const { page, faults } = await openPage(path);
    expect([await page.locator('.yerror').count(), faults]).toEqual([3, []]);
  });
});

describe('when it is written', () => {
  test.each([
    ['with a table', [{ type: 'means' }], true],
    ['with no table', [], false],
    ['with no table, when asked', [{ type: 'report' }], true],
    ['when switched off', [{ type: 'means' }, { type: 'report', atEnd: false }], false],
  ])('%s', async (_, outputs, isWritten) => {
    const { folder } = await testRun(short(outputs));
    expect(existsSync(join(folder, 'report.html'))).toBe(isWritten);
  });

  test('a scheduled report holds the rows of its own cycle', async () => {
    const report = { type: 'report', atEnd: false, schedule: { cycle: [5] } };
    const { folder } = await testRun(short([report, { type: 'means', schedule }]));
    const [, data] = /application\/json">(.*)<\/script>/.exec(readFileSync(join(folder, 'report.html'), 'utf8')) ?? [];
    expect(JSON.parse(data).series[0].x).toEqual([0, 0.05]);
  });

  test('a report that cannot be written does not fail the run', async () => {
    const spoiler = defineOutput({
      type: 'spoiler',
      inject: { folder: RunFolder },
      create: (_, { folder }) => ({ write: () => void folder.claim('report.html/inside') }),
    });
    const { warnings } = await testRun(short([{ type: 'means' }, { type: 'spoiler' }]), { plugins: [spoiler] });
    expect(warnings).toContainEqual(expect.stringMatching(/^The report was not written\. Cannot write/));
  });

  test('the command refuses a folder with no run, and a page that would replace data', async () => {
    const cwd = folderHolding({ 'a.csv': 'cycle,time,a\n0,0,1\n' });
    const [missing, slip, good] = await Promise.all(
      [['nowhere'], ['.', '--out', 'a.csv'], ['.']].map((args) => viola(['report', ...args], { cwd })),
    );
    expect(missing).toMatchObject({ status: 2, stderr: expect.stringContaining('Cannot read nowhere/run.json') });
    expect(slip).toMatchObject({ status: 2, stderr: expect.stringContaining('ends in .html') });
    expect(good).toMatchObject({ status: 0, stdout: 'report.html\n' });
  });
});

describe('what it shows', () => {
  test('renamed tables, each in its own units', async () => {
    const physical = { type: 'means', file: 'physical.txt', units: 'physical' };
    const run = await testRun(short([{ type: 'means' }, physical, { type: 'energy', file: 'budget.csv' }]));
    const figures = figuresOf(run.folder);
    expect(figures['Variances (means.csv)'].y.unit).toBe('f*²');
    expect(figures['Variances (physical.txt)'].y.unit).toBe('Mₚ²');
    expect(figures['Means (physical.txt)'].series[0].y).toEqual(rowsOf(run, 'physical.txt').map((row) => row.phi_mean));
    const shares = figures['Energy shares'].series.reduce((sum: number, { y }: any) => sum + y[1], 0);
    expect(shares).toBeCloseTo(1, 12);
  });

  test('a damaged file costs only its own figures', async () => {
    const outputs = [{ type: 'means' }, { type: 'energy' }, { type: 'slices', axes: ['z'] }];
    const { folder } = await testRun(short(outputs));
    expect(figuresOf(folder)['Slices of φ'].x).toMatchObject({ label: 'z', positions: { length: 8, 7: 7.5 } });
    appendFileSync(join(folder, 'energy.csv'), '11,0.11\n');
    rmSync(join(folder, readTable(folder, 'slices.csv')[0].data));
    expect(runPage(folder).notes).toEqual([
      expect.stringContaining('Row 3 of energy.csv has 2 cells'),
      expect.stringContaining('phi_00000.npy: there is no such file'),
    ]);
    expect(Object.keys(figuresOf(folder))).toEqual(['Means', 'Variances', 'Path in field space']);
  });

  test('tables of several legs are joined, less a half-written row', () => {
    const files = {
      'means.csv': 'cycle,time,u_mean\n0,0,1\n1,1,Infinity\n',
      'means-2.csv': 'cycle,time,v_mean,u_mean\n2,2,7,NaN\n',
      'means-10.csv': 'cycle,time,u_mean\n3,3,4\n4,4,5.1e-',
      'other.csv': 'a,b\n1,2\n',
    };
    const figures = figuresOf(folderHolding(files, [{ type: 'means', file: 'means.csv' }]));
    expect(Object.keys(figures)).toEqual(['Means']);
    expect(figures.Means.series).toMatchObject([
      { name: 'u', x: [0, 1, 2, 3], y: [1, Infinity, NaN, 4] },
      { name: 'v', y: [NaN, NaN, 7, NaN] },
    ]);
  });

  test('the homogeneous solution lies dashed over the lattice', () => {
    const table = (value: number) => `cycle,time,a_mean,a_velocity,b_mean,b_velocity\n0,0,${value},0,${-value},0\n`;
    const outputs = ['means', 'homogeneous'].map((type) => ({ type, file: `${type}.csv` }));
    const [{ figures }] = runPage(
      folderHolding({ 'means.csv': table(1), 'homogeneous.csv': table(2) }, outputs),
    ).chapters;
    expect(figures?.find(({ title }) => title === 'Path in field space')).toMatchObject({
      series: [
        { x: [1], y: [-1] },
        { x: [2], y: [-2], style: 'dashed' },
      ],
    });
  });

  test("other people's tables: a curve for each text, or for each time", () => {
    const probes = 'cycle,time,probe,u\n0,0,"a, ""b""\nc",1\n0,0,d,2\n1,1,"a, ""b""\nc",3\n';
    const figures = figuresOf(folderHolding({ 'probes.csv': probes, 'p.csv': 'cycle,time,r,u\n0,0,1,5\n0,0,2,6\n' }));
    expect(figures['probes.csv: u'].series).toMatchObject([{ name: 'a, "b"\nc', y: [1, 3] }, { y: [2] }]);
    expect(figures['p.csv: u'].series).toMatchObject([{ shade: 0, x: [1, 2], y: [5, 6] }]);
  });

  test('long tables are thinned, keep their spikes and ends, and say so', async () => {
    const count = 400_001;
    const rows = Array.from(
      { length: count },
      (_, at) => `${at},${at},${at === 123_457 ? 9 : Math.sin(at).toFixed(3)}\n`,
    );
    const shells = Array.from({ length: 3001 }, (_, at) => `${at},${at},u,1,1\n${at},${at},u,2,1\n`);
    const folder = folderHolding(
      { 'long.csv': `cycle,time,u\n${rows.join('')}`, 's.csv': `cycle,time,field,k,power\n${shells.join('')}` },
      [{ type: 'spectra', file: 's.csv' }],
    );
    const { 'long.csv: u': long, 'Power spectrum of u': spectra } = figuresOf(folder);
    const [{ x, y }] = long.series;
    expect([x[0], x[y.indexOf(9)], x.at(-1)]).toEqual([0, 123_457, count - 1]);
    expect(y.filter((value: number) => Math.abs(value) < 0.99).length).toBeLessThan(10);
    expect(long.caption).toContain(`Thinned from ${count} rows`);
    expect(spectra.caption).toBe('25 of 3001 times are shown: one in 128, and the last.');
    expect(spectra.series.at(-1).shade).toBe(3000);
    await succeed(viola(['report', folder]));
    expect(statSync(join(folder, 'report.html')).size).toBeLessThan(1_700_000);
  });
});
