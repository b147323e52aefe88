import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chosenFigure, readTimings, standardFigures } from '@viola-sim/outputs/report';
import { defineOutput, defineTimer, testRun, Timing } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { folderWith, scratchFolder, succeed, viola } from './support/command.js';
import { quartic } from './support/models.js';
import { lacksMpi, startRanks } from './support/mpi.js';

const SITES = 12 * 10 * 8;

function blocksIn(folder: string) {
  const [, ...blocks] = readFileSync(join(folder, 'performance.out'), 'utf8')
    .replaceAll(/^#.*/gm, '')
    .split(/^(?=Cycle_Number)/m);
  return blocks.map((block): Record<string, number[]> => {
    const rows = block
      .trim()
      .split('\n')
      .map((line) => line.split(' '));
    return Object.fromEntries(rows.map(([name, ...numbers]) => [name, numbers.map(Number)]));
  });
}

function eventsIn(folder: string): any[] {
  return JSON.parse(readFileSync(join(folder, 'trace.json'), 'utf8')).filter(({ ph }: any) => ph === 'X');
}

function fileHolding(content: string | Uint8Array) {
  const path = join(scratchFolder(), 'performance.out');
  writeFileSync(path, content);
  return path;
}

describe('the timers', () => {
  test.for(['report', 'section'])(
    'with a "%s" hook take no empty step to land on a time that has come',
    async (hook) => {
      const timer = defineTimer({ type: 'exact', create: () => ({ [hook]() {} }) });
      const timers = [{ type: 'exact', schedule: { time: { every: 1, land: 'exact' } } }];
      const config = { backend: 'js', mesh: { size: [4], length: 4 }, methods: ['heat'], stop: { cycle: 1 } };
      const { time, warnings } = await testRun({ ...config, timers }, { plugins: [timer] });
      expect([time, warnings]).toEqual([(await testRun(config)).time, []]);
    },
  );

  test("write a block for each cycle, with names that Enzo's tools can read", async () => {
    const named = defineOutput({
      type: 'named',
      inject: { timing: Timing },
      create: (_, { timing }) => ({
        write: () => ['Total work', 'Levels', '#1'].forEach((name) => timing.section(name, () => scratchFolder())),
      }),
    });
    const config = quartic({ stop: { cycle: 3 }, outputs: ['named'], timers: ['performance'] });
    const blocks = blocksIn((await testRun(config, { plugins: [named] })).folder);
    expect(blocks.map((block) => block.Cycle_Number[0])).toEqual([1, 2, 3]);
    const { Total, Level_0: level, Cycle_Number: _, ...sections } = blocks[2];
    expect(sections).toMatchObject({ section_Total_work: { length: 4 }, section_Levels: {}, 'section_#1': {} });
    expect(Total.slice(1, 6)).toEqual([0, Total[0], Total[0], SITES, 1]);
    expect((Total[6] * Total[0]) / SITES).toBeCloseTo(1, 1);
    expect(level[0]).toBeGreaterThanOrEqual(sections.symplectic[0]);
    expect(level[0]).toBeLessThan(Total[0]);
    expect(Object.values(sections).reduce((sum, [mean]) => sum + mean, 0)).toBeLessThan(Total[0]);
  });

  test('go on after a restart', async () => {
    const timers = [{ type: 'performance', schedule: { cycle: { every: 4, from: 4 } } }, 'trace'];
    const cwd = folderWith(quartic({ stop: { cycle: 10 }, timers }));
    await succeed(viola(['run', 'config.yaml', '--out', 'out'], { cwd }));
    await succeed(viola(['resume', 'out', '--set', 'stop.cycle=16'], { cwd }));
    const timings = readTimings(join(cwd, 'out/performance.out'));
    expect(chosenFigure(timings, 1, { rows: ['Total'], quantity: 'updates' }).series).toMatchObject([
      { x: [4, 8, 12, 16], y: [SITES, SITES, SITES, SITES] },
    ]);
    const steps = eventsIn(join(cwd, 'out')).filter(({ name }) => name === 'symplectic');
    expect(steps.length).toBeGreaterThanOrEqual(15);
    for (const [index, { ts }] of steps.slice(1).entries())
      expect(ts).toBeGreaterThanOrEqual(steps[index].ts + steps[index].dur);
  });

  test('a trace stops at its limit, and says so', async () => {
    const { folder, warnings } = await testRun(quartic({ stop: { cycle: 20 }, timers: [{ type: 'trace', limit: 7 }] }));
    expect(eventsIn(folder)).toHaveLength(7);
    expect(warnings).toContainEqual(expect.stringContaining('limit of 7 sections'));
  });

  test.skipIf(lacksMpi())('count a section that only one rank enters', async () => {
    const config = {
      stop: { cycle: 2 },
      plugins: ['./lonely.js'],
      outputs: ['lonely'],
      timers: ['performance', 'trace'],
    };
    const cwd = folderWith(quartic(config));
    writeFileSync(
      join(cwd, 'lonely.js'),
      `import { Communicator, defineOutput, Timing } from 'viola-sim';
      export default defineOutput({
        type: 'lonely',
        inject: { communicator: Communicator, timing: Timing },
        create: (_, { communicator, timing }) => ({
          write: () => communicator.rank === 2 && timing.section('nap', () => new Promise((wake) => setTimeout(wake, 5))),
        }),
      });`,
    );
    await succeed(startRanks(3, ['run', 'config.yaml', '--out', 'out'], { cwd }).done);
    const { nap, Total } = blocksIn(join(cwd, 'out'))[1];
    // The times are 0, 0 and T.
    [1 / 3, Math.SQRT2 / 3, 0].forEach((share, at) => expect(nap[at] / nap[3]).toBeCloseTo(share, 5));
    expect(Total.slice(4, 6)).toEqual([SITES, 3]);
    const events = eventsIn(join(cwd, 'out'));
    expect(new Set(events.map(({ tid }) => tid))).toEqual(new Set([1, 2, 3]));
    expect(events.filter(({ name }) => name === 'nap').map(({ tid }) => tid)).toEqual([3, 3]);
  });
});

describe('viola performance', () => {
  const ENZO = `# Two levels, of which the second appears late.

Cycle_Number 41
Hydro 1 0 1 1
Level_00 2 0.5 1 3 100 1 25
Total 4 0 4 4 100 1 12.5

Cycle_Number 42
Hydro 4 1 3 5
Level_00 2 0 2 2 100 1 25
Level_01 5 1 4 6 800 4 -nan
Total 8.000000e+00 0 8 8 900 5 5.625000e+01
`;
  const curves = (text: string | Uint8Array) =>
    standardFigures(readTimings(fileHolding(text))).map(({ series }) => series.map(({ y }) => y.join()).join(' | '));

  test("draws Enzo's eight plots", () => {
    expect(curves(ENZO)).toEqual([
      '2,2 | 0,5 | 4,8',
      '0.5,0.25 | 0,0.625 | 1,1',
      '2,2 | 0,5',
      '0.25,0.5',
      '100,100 | 0,800',
      '25,25 | 0,0 | 12.5,56.25',
      '2,0 | 0,2 | 0,0 | 0,2',
      '1,0 | 0,0.4 | 0,0 | 0,0.5',
    ]);
    expect(standardFigures(readTimings(fileHolding(ENZO)))[1].series[0].band).toEqual({
      lower: [0.25, 0.25],
      upper: [0.75, 0.25],
    });
  });

  test.each([
    ['a byte-order mark and CRLF', `\uFEFF${ENZO.replaceAll('\n', '\r\n')}`],
    ['UTF-16', Buffer.from(`\uFEFF${ENZO}`, 'utf16le')],
    ['tabs and no last line break', ENZO.replaceAll(' ', '\t').trim()],
    ['a half-written block', `${ENZO}\nCycle_Number 43\nHydro 1 0 1 1\nTotal 4 0 4 4 100 1 12`],
  ])('reads a file with %s', (_, text) => expect(curves(text)).toEqual(curves(ENZO)));

  test.each([
    [ENZO.replace('0.5', '0,5'), /performance.out:5: "0,5" is not a number. Use a decimal point/],
    [ENZO.replace('Hydro 1 0', 'Hydro 1'), /:4: The row Hydro needs 4 numbers, but has 3/],
    ['cycle,time\n', /:1: Expected "Cycle_Number"/],
    ['', /no whole block/],
  ])('names the fault in a bad file, %#', (text, message) => expect(() => curves(text)).toThrow(message));

  const series = (times: number[], smooth: number) => {
    const text = times.map((time, at) => `Cycle_Number ${at + 1}\nTotal ${time} 0 0 0 1 1 1\n`).join('');
    return chosenFigure(readTimings(fileHolding(text)), smooth, {}).series[0];
  };

  test('smoothing spreads a spike and keeps its area', () => {
    expect(series([1, 1, 1, 5, 1, 1, 1], 3).y).toEqual([1, 1, 2, 3, 2, 1, 1]);
  });

  test('a long file is averaged, and keeps its total', () => {
    const times = Array.from({ length: 5003 }, (_, at) => at % 7);
    const { x, y } = series(times, 1);
    expect(x.length).toBeLessThanOrEqual(600);
    const total = y.reduce((sum, value, at) => sum + value * (x[at] - (x[at - 1] ?? 0)), 0);
    expect(total).toBeCloseTo(
      times.reduce((sum, time) => sum + time),
      1,
    );
  });

  test('draws the rows of your choice, and suggests a name', async () => {
    const file = fileHolding(ENZO);
    const [good, bad] = await Promise.all(
      ['Hydro,Level_01', 'hydro'].map((rows) => viola(['performance', file, '--rows', rows, '--quantity', 'maximum'])),
    );
    expect(readFileSync(good.stdout.trim(), 'utf8')).toContain('{"name":"Hydro","x":[41,42],"y":[1,5]}');
    expect(bad).toMatchObject({ status: 2, stderr: expect.stringContaining('Did you mean "Hydro"?') });
  });
});
