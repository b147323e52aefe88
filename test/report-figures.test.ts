import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runPage, writePage } from '@viola-sim/outputs/report';
import type { Locator } from 'playwright-core';
import { testRun } from 'viola-sim';
import { parseTable } from 'viola-sim/toolkit';
import { beforeAll, describe, expect, test } from 'vitest';
import { lacksBrowser, openPage } from './support/browser.js';
import { readTable } from './support/command.js';
import { BUBBLE } from './support/refined.js';
import { figuresOf, folderHolding } from './support/report.js';

const RANGES = { wide: [1e-300, 1e300], narrow: [1.2345e-7, 1.2346e-7], flat: [3, 3 + 4e-16], octave: [0.7, 1.4] };
const PHONE = 375;

/** The labels of an axis, and how many touch the next. */
const labelsOf = (figure: Locator, axis: string) =>
  figure.locator(`.${axis}tick text`).evaluateAll((labels) => {
    const boxes = labels.map((label) => label.getBoundingClientRect());
    return {
      texts: labels.map((label) => (label.textContent ?? '').replaceAll('\u200b', '')),
      overlaps: boxes.slice(1).filter((box, at) => box.left < boxes[at].right && box.bottom > boxes[at].top).length,
    };
  });

describe.skipIf(lacksBrowser())("at a phone's width", () => {
  let opened: Awaited<ReturnType<typeof openPage>>;
  let folder: string;
  beforeAll(async () => {
    const schedule = { cycle: { every: 2 } };
    const outputs = [
      { type: 'slices', fields: ['phi'], schedule },
      { type: 'histogram', pairs: [['phi', 'phi_momentum']], bins: 5, schedule },
    ];
    ({ folder } = await testRun({ ...BUBBLE, stop: { cycle: 4 }, outputs }, { threads: 1 }));
    const figures = Object.entries(RANGES).map(([title, ends]) => ({
      title,
      x: { label: 'k', unit: 'ω*', log: true },
      y: { label: 'P', log: true },
      series: [
        { name: 'a, "b"', x: ends, y: ends },
        { name: 'other', x: [ends[0]], y: [ends[0]] },
      ],
    }));
    const page = runPage(folder);
    writePage(join(folder, 'all.html'), { ...page, chapters: [{ title: 'Ranges', figures }, ...page.chapters] });
    opened = await openPage(join(folder, 'all.html'), PHONE);
  });

  async function saved(title: string, format: string) {
    const button = opened.figure(title).getByRole('button', { name: `Save ${format}` });
    const [download] = await Promise.all([opened.page.waitForEvent('download'), button.click()]);
    return readFileSync(await download.path());
  }

  test('the page fits, and each logarithmic axis has several short labels that do not touch', async () => {
    expect(await opened.page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE);
    for (const title of Object.keys(RANGES)) {
      for (const axis of ['x', 'y']) {
        const { texts, overlaps } = await labelsOf(opened.figure(title), axis);
        expect(
          [new Set(texts).size > 1, overlaps, texts.filter(({ length }) => length > 12)],
          `${title} ${axis}: ${texts.join(' ')}`,
        ).toEqual([true, 0, []]);
      }
    }
    expect(await opened.figure('narrow').locator('.xtitle').textContent()).toMatch(/\[10\W*−7\W* ω\*\]/);
  });

  test('a zoom gets ticks of its own, and a double click undoes it', async () => {
    const figure = opened.figure('wide');
    const area = figure.locator('.nsewdrag');
    await area.scrollIntoViewIfNeeded();
    const before = await labelsOf(figure, 'y');
    const { x, y, width, height } = (await area.boundingBox())!;
    const { mouse } = opened.page;
    await mouse.move(x + 0.2 * width, y + 0.05 * height);
    await mouse.down();
    await mouse.move(x + 0.8 * width, y + 0.25 * height, { steps: 3 });
    await mouse.up();
    await expect.poll(async () => (await labelsOf(figure, 'y')).texts).toContain('10180');
    await mouse.dblclick(x + 0.5 * width, y + 0.8 * height);
    await expect.poll(() => labelsOf(figure, 'y')).toEqual(before);
  });

  test('a figure saves as a column-wide SVG without its hidden curves, and all its points as CSV', async () => {
    const figure = opened.figure('octave');
    await figure.locator('.legendtoggle').last().click();
    await expect.poll(() => figure.locator('.scatterlayer .trace').count(), { timeout: 10_000 }).toBe(1);
    const svg = String(await saved('octave', 'SVG'));
    expect(svg).toMatch(/^<svg [^>]*width="86mm"[^>]*viewBox="0 0 480 \d+"/);
    expect([svg.includes('>a, "b"<'), svg.includes('>other<'), svg.includes('<image')]).toEqual([true, false, false]);
    expect(String(await saved('octave', 'CSV'))).toBe(
      'curve,k [ω*],P\n"a, ""b""",0.7,0.7\n"a, ""b""",1.4,1.4\nother,0.7,0.7\n',
    );
  });

  test("the map of a pair, and its CSV, hold the table's densities", async () => {
    const title = 'Distribution of φ and phi_momentum';
    const rows = readTable(folder, 'histogram.csv').filter(({ cycle }) => cycle === 4);
    const { x, y, z } = await opened
      .figure(title)
      .locator('.plot')
      .evaluate((plot: any) => plot.data[0]);
    const csv = parseTable(String(await saved(title, 'CSV'))).map((row) => Object.values(row));
    expect([rows.length, csv.length, await opened.figure(title).locator('.hm image').count()]).toEqual([25, 25, 1]);
    for (const { lower_1, upper_1, lower_2, upper_2, pdf } of rows) {
      const [ix, iy] = [x.indexOf(lower_1), y.indexOf(lower_2)];
      expect(Math.abs((10 ** z[iy][ix] || 0) - pdf)).toBeLessThanOrEqual(1e-3 * pdf);
      expect(csv[5 * iy + ix].slice(0, pdf > 0 ? 6 : 5)).toEqual([
        1,
        lower_1,
        upper_1,
        lower_2,
        upper_2,
        ...(pdf > 0 ? [z[iy][ix]] : []),
      ]);
    }
  });

  test("a refined mesh's blocks are outlined over its slices", async () => {
    const blocks = readTable(folder, 'slices/blocks_00002.csv');
    const film = opened.figure('Slices of φ');
    const { x, y } = await film.locator('.plot').evaluate((plot: any) => plot.data[1]);
    expect(new Set(blocks.map(({ level }) => level)).size).toBe(3);
    expect(blocks.map((_, at) => [x[6 * at], x[6 * at + 2], y[6 * at], y[6 * at + 2]])).toEqual(
      blocks.map((block) => [block.x_lower, block.x_upper, block.y_lower, block.y_upper]),
    );
    expect(await film.locator('.js-line').count()).toBe(blocks.length);
  });

  test('slices save as a GIF in which the browser finds every frame', async () => {
    const gif = await saved('Slices of φ', 'GIF');
    const frames = await opened.page.evaluate(async (base64) => {
      const data = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
      const decoder = new ImageDecoder({ data, type: 'image/gif' });
      await decoder.tracks.ready;
      const canvas = new OffscreenCanvas(640, 520).getContext('2d')!;
      const found = [];
      for (let frameIndex = 0; frameIndex < decoder.tracks[0].frameCount; frameIndex++) {
        canvas.drawImage((await decoder.decode({ frameIndex })).image, 0, 0);
        found.push(canvas.getImageData(100, 260, 400, 1).data.join());
      }
      return found;
    }, gif.toString('base64'));
    expect([frames.length, new Set(frames).size, opened.faults]).toEqual([3, 3, []]);
  });
});

test("a pair's many bins are merged, and a histogram that is half written is left out", () => {
  const rows = (time: number, count: number) =>
    Array.from({ length: count }, (_, at) => {
      const [a, b] = [Math.floor(at / 129), at % 129];
      return `${time},${time},u,v,${a},${a + 1},${b},${b + 1},0.00001,0.00001\n`;
    }).join('');
  const header = 'cycle,time,field_1,field_2,lower_1,upper_1,lower_2,upper_2,fraction,pdf\n';
  const folder = folderHolding({ 'h.csv': header + rows(0, 129 ** 2) + rows(1, 100) }, [
    { type: 'histogram', file: 'h.csv' },
  ]);
  expect(figuresOf(folder)['Distribution of u and v'].frames).toMatchObject([
    { minimum: expect.closeTo(-5, 9), maximum: expect.closeTo(-5, 9), edges: { x: { length: 66, 1: 2, 65: 129 } } },
  ]);
});
