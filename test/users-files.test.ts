import { appendFileSync, cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runPage } from '@viola-sim/outputs/report';
import { defineOutput, RunFolder, testRun } from 'viola-sim';
import { beforeAll, describe, expect, it } from 'vitest';
import { lastRowsIn, rowsIn } from '../packages/sweep/dist/tables.js';
import { readTable, ROOT, scratchFolder } from './support/command.js';
import { every, hashesIn, namesIn, recordOf, resultsIn, resume, runIn, withOutputs } from './support/dumps.js';

function copyOf(folder: string) {
  const copy = scratchFolder();
  cpSync(folder, copy, { recursive: true });
  return copy;
}

function edit(path: string, change: (text: string) => string | Buffer) {
  writeFileSync(path, change(readFileSync(path, 'utf8')));
  return readFileSync(path);
}

const eachLine = (change: (line: string, index: number) => string) => (text: string) =>
  `${text.trimEnd().split('\n').map(change).join('\n')}\n`;
const eachNumber = (change: (value: number) => string) =>
  eachLine((line, index) => (index === 0 ? line : line.split(',').map(Number).map(change).join()));

const RESAVED: Record<string, (text: string) => string | Buffer> = {
  'CRLF and a byte-order mark': (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`,
  'UTF-16 and tabs': (text) => Buffer.from(`\uFEFF${text.replaceAll(',', '\t')}`, 'utf16le'),
  'semicolons and decimal commas': (text) => text.replaceAll(',', ';').replaceAll('.', ','),
  'more digits': eachNumber((value) => value.toExponential(18)),
  'quotes, and no last line break': (text) => text.replace(/[^,\n]+/g, '"$&"').trimEnd(),
  "pandas' index": eachLine((line, index) => `${index === 0 ? '' : index - 1},${line}`),
  "a column of the user's": eachLine((line, index) => `${line},${index === 0 ? 'notes' : '"a, b"'}`),
  'a title, and a line of spaces': (text) => `Run 7, as plotted\n\n${text.replace('\n', '\n  \n')}`,
  'typographic minus signs': (text) => text.replace(/,-/g, ',−'),
  'a row of totals': (text) => `${text}total,1,2\n`,
  'its rows reversed': (text) =>
    text.replace(/\n([^]*)\n/, (_, rows) => `\n${rows.split('\n').toReversed().join('\n')}\n`),
};

describe('a table that was saved again', () => {
  const config = withOutputs([
    { type: 'checkpoint', schedule: { cycle: [49] }, atEnd: false },
    { type: 'report', atEnd: false },
  ]);
  let whole: string;
  beforeAll(async () => void (whole = (await runIn(config)).folder));
  const EXTEND = { set: ['stop.time=1'] };

  it.each(Object.keys(RESAVED))('with %s goes on with every row, and is kept as it was', async (kind) => {
    const folder = copyOf(whole);
    const saved = edit(join(folder, 'means.csv'), RESAVED[kind]);
    expect((await resume(folder, EXTEND)).warnings).toMatch(/^means\.csv .* is kept as means\.csv\.before-leg1\.$/);
    expect(hashesIn(folder, /csv$/)).toEqual(hashesIn(whole, /csv$/));
    expect(readFileSync(join(folder, 'means.csv.before-leg1'))).toEqual(saved);
    expect(recordOf(folder).warnings).toEqual([]);
  });

  it.each(Object.keys(RESAVED))('with %s goes on from a checkpoint of format version 1', async (kind) => {
    const sample = join(ROOT, 'test/samples/run-v1');
    const folder = copyOf(sample);
    const saved = edit(join(folder, 'means.csv'), RESAVED[kind]);
    await resume(folder, { set: ['stop.time=1.5'] });
    const rows = readTable(folder, 'means.csv');
    expect([rows.slice(0, -1), rows.at(-1)?.time]).toEqual([readTable(sample, 'means.csv'), 1.5]);
    expect(readFileSync(join(folder, 'means.csv.before-leg1'))).toEqual(saved);
  });

  it.each(Object.keys(RESAVED))('with %s gives a sweep and a convergence test the same numbers', (kind) => {
    const path = join(copyOf(whole), 'means.csv');
    edit(path, RESAVED[kind]);
    const rows = readTable(whole, 'means.csv');
    expect(rowsIn(path)).toMatchObject(rows);
    expect(lastRowsIn(path)).toMatchObject(rows.slice(-2));
  });

  it.each(['UTF-16 and tabs', 'semicolons and decimal commas', "pandas' index"])('with %s is drawn', (kind) => {
    const folder = copyOf(whole);
    edit(join(folder, 'means.csv'), RESAVED[kind]);
    expect(runPage(folder)).toEqual(runPage(whole));
  });

  it('with no header is missed by the report, which says so', () => {
    const folder = copyOf(whole);
    edit(join(folder, 'means.csv'), (text) => text.slice(text.indexOf('\n') + 1));
    expect(runPage(folder).notes).toEqual([expect.stringMatching(/^means\.csv is not shown\. It has no header/)]);
  });

  it('with its header in capitals goes on with every row', async () => {
    const folder = copyOf(whole);
    edit(join(folder, 'means.csv'), (text) => text.replace(/.*/, (header) => header.toUpperCase()));
    await resume(folder, EXTEND);
    expect(hashesIn(folder, /csv$/)).toEqual(hashesIn(whole, /csv$/));
  });

  it('with fewer digits keeps them, and a branch leaves it alone', async () => {
    const [folder, out] = [copyOf(whole), scratchFolder()];
    edit(
      join(folder, 'means.csv'),
      eachNumber((value) => value.toPrecision(3)),
    );
    const [before, rounded] = [hashesIn(folder), readTable(folder, 'means.csv')];
    await resume(folder, { out });
    expect(readTable(out, 'means.csv')).toEqual([...rounded.slice(0, 8), ...readTable(whole, 'means.csv').slice(8)]);
    expect(hashesIn(folder)).toEqual(before);
  });

  it('keeps the rows that are left of it, and warns of the others', async () => {
    const folder = copyOf(whole);
    edit(join(folder, 'means.csv'), (text) => text.slice(0, text.indexOf('\n35,') - 3));
    await resume(folder, EXTEND);
    expect(recordOf(folder).warnings[0].message).toMatch(/means\.csv has lost 4 of its rows/);
    const rows = readTable(whole, 'means.csv');
    expect(readTable(folder, 'means.csv')).toEqual([...rows.slice(0, 4), ...rows.slice(8)]);
  });

  it('is kept when the run starts over', async () => {
    const folder = copyOf(whole);
    rmSync(join(folder, 'checkpoints'), { recursive: true });
    writeFileSync(join(folder, 'run.json'), JSON.stringify({ ...recordOf(folder), status: 'running' }));
    appendFileSync(join(folder, 'means.csv'), 'my note\n');
    await resume(folder);
    expect(namesIn(folder, /before/)).toEqual(['means.csv.before-leg1']);
  });
});

describe("the user's own files", () => {
  const config = withOutputs([
    { type: 'dump', schedule: every(50) },
    { type: 'slices', fields: ['chi'], schedule: every(50) },
    { type: 'checkpoint', schedule: every(50) },
  ]);
  let whole: string;
  beforeAll(async () => void (whole = (await runIn(config)).folder));
  const MINE = [
    'slices/chi_film.png',
    'checkpoints/notes.txt',
    'checkpoints/cycle-00000050/notes.txt',
    'DD0000/data0000.png',
    'DD0002/plots/a.png',
  ];
  function withMine() {
    const folder = copyOf(whole);
    mkdirSync(join(folder, 'DD0002/plots'));
    for (const name of MINE) writeFileSync(join(folder, name), name);
    return folder;
  }
  const missingIn = (folder: string) => MINE.filter((name) => !existsSync(join(folder, name)));

  it.each(['this version', 'format version 1'])(
    'outlast --overwrite in a folder of %s, and nothing else does',
    async (version) => {
      const folder = withMine();
      if (version !== 'this version') edit(join(folder, '.viola-files'), (text) => text.replace(/^.*\/.*\n/gm, ''));
      const outputs = [{ type: 'checkpoint', atEnd: false }];
      await runIn({ ...config, outputs }, { out: folder, overwrite: true });
      expect(Object.keys(hashesIn(folder))).toEqual([...MINE, '.viola-files', 'run.json', 'run.log'].toSorted());
      expect((await runIn(config, { out: folder, overwrite: true })).warnings).toEqual([]);
      expect(resultsIn(folder)).toEqual(resultsIn(whole));
      expect(missingIn(folder)).toEqual([]);
    },
  );

  it('outlast the rolling of checkpoints, and a dump that is written again', async () => {
    const folder = withMine();
    for (const dump of ['DD0002/data0002', 'checkpoints/cycle-00000100/checkpoint'])
      rmSync(join(folder, `${dump}.cpu0000`));
    await resume(folder, { set: ['stop.time=1.5'] });
    expect(missingIn(folder)).toEqual([]);
    expect(namesIn(join(folder, 'checkpoints/cycle-00000050'))).toEqual(['notes.txt']);
    expect(namesIn(folder, /^DD\d|super/)).toEqual(['DD0000', 'DD0001', 'DD0002', 'DD0003']);
  });

  it("outlast --overwrite in a plugin's own folder", async () => {
    const plugins = [
      defineOutput({
        type: 'own',
        inject: { run: RunFolder },
        create: (_, { run }) => ({
          write() {
            mkdirSync(run.claim('own'), { recursive: true });
            writeFileSync(join(run.claim('own'), 'result'), '');
          },
        }),
      }),
    ];
    const { folder } = await runIn({ ...config, outputs: ['own'], stop: { cycle: 0 } }, { plugins });
    writeFileSync(join(folder, 'own/mine'), '');
    await runIn({ ...config, outputs: [], stop: { cycle: 0 } }, { out: folder, overwrite: true });
    expect(namesIn(join(folder, 'own'))).toEqual(['mine']);
  });

  it('include the dump that the new run starts from, which is not taken for its own', async () => {
    const folder = copyOf(whole);
    const file = join(folder, 'checkpoints/cycle-00000100');
    const input = hashesIn(file);
    const restarted = { ...config, initial: [{ type: 'file', file }], stop: { cycle: 20 } };
    await runIn(restarted, { out: folder, overwrite: true });
    await resume(folder, { set: ['stop.cycle=200'] });
    expect(recordOf(folder).legs[1].from.cycle).toBe(20);
    expect(hashesIn(file)).toEqual(input);
  });

  it('include any other file that it reads, so --overwrite is refused', async () => {
    const flat = { ...config, mesh: { size: [6, 5], length: [6, 5] }, stop: { cycle: 0 } };
    const { folder } = await runIn(flat);
    const before = hashesIn(folder);
    const initial = [{ type: 'file', file: join(folder, 'slices/chi_00000.npy'), fields: ['chi'] }];
    await expect(runIn({ ...flat, initial }, { out: folder, overwrite: true })).rejects.toThrow(/reads .*chi_00000/);
    expect(hashesIn(folder)).toEqual(before);
  });

  it('are kept under another name, where --overwrite needs theirs', async () => {
    const out = scratchFolder();
    const names = ['report.html', 'run.json', 'OutputLog', 'means.csv', 'slices/chi_00000.npy'];
    mkdirSync(join(out, 'slices'));
    for (const name of names) writeFileSync(join(out, name), 'Mine.');
    for (let round = 0; round < 2; round++) await runIn(config, { out, overwrite: true });
    expect(namesIn(out, /before/).toSorted()).toEqual(
      names
        .map((name) => `${name}.before-leg0`)
        .filter((name) => !name.includes('/'))
        .toSorted(),
    );
    for (const name of names) {
      expect(readFileSync(join(out, `${name}.before-leg0`), 'utf8')).toBe('Mine.');
      expect(readFileSync(join(out, name), 'utf8')).not.toContain('Mine.');
    }
  });

  it('do not make a checkpoint damaged', async () => {
    const folder = copyOf(whole);
    for (const name of ['._checkpoint.cpu0000', '._checkpoint.viola.json', '.DS_Store', 'a copy.cpu0000'])
      writeFileSync(join(folder, 'checkpoints/cycle-00000100', name), 'stray');
    expect((await resume(folder, { set: ['stop.time=1.1'] })).warnings).toBe('');
    expect(recordOf(folder).legs[1].resumedFrom).toBe('checkpoints/cycle-00000100');
  });
});

describe('a table', () => {
  it.each(['report.html', 'report.html.tmp', 'DD.xmf', 'OutputLog', 'checkpoints', 'stopNow', '.viola-files'])(
    'named %s is refused at the start',
    async (file) => {
      const out = join(scratchFolder(), 'run');
      await expect(runIn(withOutputs([{ type: 'background', file }]), { out })).rejects.toThrow(`writes ${file} too`);
      expect(existsSync(out)).toBe(false);
    },
  );

  it('shows a spreadsheet no formula, and gives its readers the text back', async () => {
    const texts = ['=1+1', '+a', '-a', '@a', "'=a", "'a", '=a,"b"'];
    const formulas = defineOutput({
      type: 'formulas',
      inject: { folder: RunFolder },
      create(_, { folder }) {
        const table = folder.table('texts.csv', ['=1+1', 'text']);
        return { write: () => texts.forEach((text) => table.append([-1, text])) };
      },
    });
    const run = await testRun(withOutputs([], { outputs: ['formulas'], stop: { cycle: 0 } }), { plugins: [formulas] });
    expect(readFileSync(join(run.folder, 'texts.csv'), 'utf8')).toMatch(
      /^cycle,time,'=1\+1,text\n0,0,-1,'=1\+1\n0,0,-1,'\+a\n/,
    );
    expect(run.table('texts.csv')).toEqual(texts.map((text) => ({ cycle: 0, time: 0, '=1+1': -1, text })));
    expect(JSON.stringify(runPage(run.folder).chapters)).toMatch(/"[^"']*=1\+1/);
    expect(JSON.stringify(runPage(run.folder).chapters)).not.toContain("'=1+1");
  });
});
