import { cpSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { defineMethod, Fields } from 'viola-sim';
import { describe, expect, it } from 'vitest';
import { readTable, ROOT, scratchFolder, viola } from './support/command.js';
import {
  every,
  fileOf,
  hashesIn,
  loggedIn,
  manifestOf,
  namesIn,
  recordOf,
  resultsIn,
  resume,
  runIn,
  withOutputs,
} from './support/dumps.js';

const DUMPING = withOutputs([{ type: 'dump', schedule: every(30) }]);
const HALFWAY = { set: ['stop.time=0.5'] };
const TO_THE_END = { set: ['stop.time=1'] };
const cyclesIn = (...table: string[]) => readTable(...table).map(({ cycle }) => cycle);
const lastOf = (folder: string) => hashesIn(folder, /\.csv$|cycle-00000100.*cpu/);

/** Leaves a finished run as if it had been killed before its last checkpoint. */
function unfinish(folder: string) {
  rmSync(join(folder, 'checkpoints', namesIn(join(folder, 'checkpoints')).at(-1) as string), { recursive: true });
  writeFileSync(join(folder, 'run.json'), JSON.stringify({ ...recordOf(folder), status: 'running' }));
}

describe('resume', () => {
  it('extends a finished run to the same bits, on other threads', async () => {
    const { folder } = await runIn(DUMPING, HALFWAY);
    await resume(folder, { ...TO_THE_END, threads: 2 });
    expect(lastOf(folder)).toEqual(lastOf((await runIn(DUMPING)).folder));
    expect(loggedIn(folder).map(({ cycle }) => cycle)).toEqual([0, 30, 60, 90]);
    expect(recordOf(folder).legs).toMatchObject([{ to: { cycle: 50 } }, { resumedFrom: 'checkpoints/cycle-00000050' }]);
  });

  it('leaves a finished run alone, and says so', async () => {
    const { folder } = await runIn(DUMPING);
    const before = hashesIn(folder);
    expect(await resume(folder)).toMatchObject({
      ending: 'finished',
      warnings: expect.stringMatching(/finished already/),
    });
    expect(hashesIn(folder)).toEqual(before);
    const results = resultsIn(folder);
    expect((await resume(folder, TO_THE_END)).warnings).toMatch(/No step is left: time is 1/);
    expect(resultsIn(folder)).toEqual(results);
  });

  it('does not wipe a finished run that has no checkpoint, but extends one that took no step', async () => {
    const { folder } = await runIn(withOutputs([{ type: 'checkpoint', atEnd: false }]), HALFWAY);
    await expect(resume(folder, TO_THE_END)).rejects.toThrow(/finished with no checkpoint/);
    const unstarted = await runIn(withOutputs([]), { set: ['stop.time=0'] });
    expect(namesIn(unstarted.folder)).not.toContain('checkpoints');
    expect(await resume(unstarted.folder, TO_THE_END)).toMatchObject({ cycle: 100, warnings: '' });
  });

  it('keeps the --set and --new-tables of a leg that died before its first checkpoint', async () => {
    const { folder } = await runIn(withOutputs([]), HALFWAY);
    await resume(folder, { set: ['stop.time=0.8', 'outputs.means.fields=[chi]'], newTables: true });
    const results = resultsIn(folder);
    unfinish(folder);
    expect((await resume(folder)).cycle).toBe(80);
    expect(resultsIn(folder)).toEqual(results);
    expect(cyclesIn(folder, 'means.csv').at(-1)).toBe(49);
    expect(cyclesIn(folder, 'means-1.csv')).toEqual([56, 63, 70, 77]);
  });

  it('adds outputs, and changes schedules with no burst of dumps', async () => {
    const { folder } = await runIn(DUMPING, HALFWAY);
    const set = ['stop.time=0.6', 'outputs.dump.schedule={time: {every: 0.04}, cycle: [3, 57]}', 'outputs+=background'];
    await resume(folder, { set });
    expect(loggedIn(folder).map(({ cycle }) => cycle)).toEqual([0, 30, 52, 56, 57, 60]);
    expect(cyclesIn(folder, 'background.csv')).toEqual([60]);
  });

  it('starts waves, which are then stored and cannot be dropped', async () => {
    const { folder } = await runIn(DUMPING, HALFWAY);
    await resume(folder, { set: ['stop.time=0.7', 'model.waves=true'] });
    const unbroken = await runIn(DUMPING, { set: ['model.waves={start: 0.5}'] });
    await expect(resume(folder, { set: ['model.waves=false'] })).rejects.toThrow(/wave_xx.*would drop/);
    await resume(folder, TO_THE_END);
    expect(Object.keys(manifestOf(folder, 'DD0003').datasets)).toContain('wave_xy');
    expect(lastOf(folder)).toEqual(lastOf(unbroken.folder));
  });

  it('refuses by name what does not fit, and changes nothing', async () => {
    const { folder } = await runIn(DUMPING, HALFWAY);
    const before = hashesIn(folder);
    for (const [change, message] of [
      ['mesh.size=[8,8,8]', /mesh\.size: This cannot change.*\[6,5,4\]/],
      ['mesh.precision=32', /mesh\.precision: This cannot change/],
      ['parameters.q=100', /parameters\.q: This cannot change.*200/],
      ['model.potential.coupling=phi^2', /model\.potential\.coupling: This cannot change/],
      ['initial.0.seed=5', /initial\.0\.seed: This cannot change/],
      ['outputs.means.fields=[chi]', /columns of means\.csv would change/],
    ] as const)
      await expect(resume(folder, { set: ['stop.time=1', change] })).rejects.toThrow(message);
    expect(hashesIn(folder)).toEqual(before);
  });

  it('branches from an older dump only with --out, and leaves the run untouched', async () => {
    const { folder } = await runIn(DUMPING);
    const before = hashesIn(folder);
    await expect(resume(join(folder, 'DD0001'))).rejects.toThrow(/DD0001 is older than .*Add --out/);
    await expect(resume(join(folder, 'DD0001'), { out: folder })).rejects.toThrow(/already holds files/);
    const out = join(scratchFolder(), 'branch');
    await resume(join(folder, 'DD0001/data0001'), { out });
    expect(lastOf(out)).toEqual(lastOf(folder));
    expect(loggedIn(out).map(({ path }) => path)).toEqual(['./DD0002/data0002', './DD0003/data0003']);
    expect(hashesIn(folder)).toEqual(before);
  });

  it('takes a branch with no checkpoint of its own back to the dump that it came from', async () => {
    const { folder } = await runIn(DUMPING);
    const out = scratchFolder();
    await resume(join(folder, 'DD0003'), { out });
    unfinish(out);
    await resume(out);
    expect(recordOf(out).legs.at(-1).from.cycle).toBe(90);
    expect(lastOf(out)).toEqual(lastOf(folder));
  });

  it('continues a dump that was copied out of its run, and a run whose record is lost', async () => {
    const { folder } = await runIn(DUMPING);
    const [copy, out] = [join(scratchFolder(), 'copy'), scratchFolder()];
    cpSync(join(folder, 'DD0002'), copy, { recursive: true });
    await expect(resume(copy)).rejects.toThrow(/lies in no run's folder. Add --out/);
    await resume(copy, { out });
    expect(readTable(out, 'means.csv')).toEqual(readTable(folder, 'means.csv').filter(({ cycle }) => cycle > 60));
    truncateSync(join(folder, 'run.json'), 100);
    expect(await resume(folder, { set: ['stop.time=1.1'] })).toMatchObject({
      cycle: 110,
      warnings: expect.stringMatching(/run\.json: it is not JSON/),
    });
  });

  it('finds the dumps of a run that was copied without its hidden files', async () => {
    const { folder } = await runIn(DUMPING, { set: ['stop.time=0.35'] });
    unfinish(folder);
    rmSync(join(folder, '.viola-files'));
    for (const time of [0.5, 1]) await resume(folder, { set: [`stop.time=${time}`] });
    expect(recordOf(folder).legs[1].resumedFrom).toBe('DD0001');
    expect(loggedIn(folder).map(({ cycle }) => cycle)).toEqual([0, 30, 60, 90]);
  });

  it('refuses interpolated and partial dumps by name, and takes a rounded one with a warning', async () => {
    const { folder } = await runIn(
      withOutputs([
        { type: 'dump', dir: 'between', schedule: { time: [0.905], land: 'interpolate' } },
        { type: 'dump', dir: 'part', fields: ['phi', 'chi'], schedule: { cycle: [90] } },
        { type: 'dump', dir: 'rounded', precision: 32, schedule: { cycle: [90] } },
        { type: 'checkpoint', schedule: { cycle: [50] } },
      ]),
    );
    const out = scratchFolder();
    await expect(resume(join(folder, 'between0000'), { out })).rejects.toThrow(/between0000 .* interpolated/);
    await expect(resume(join(folder, 'part0000'), { out })).rejects.toThrow(/part0000 .* phi_momentum, chi_momentum/);
    expect((await resume(join(folder, 'rounded0000'), { out })).warnings).toMatch(/holds 32 of the run's 64 bits/);

    const results = resultsIn(folder);
    unfinish(folder);
    expect((await resume(folder, { set: ['stop.time=0.7'] })).warnings).toMatch(/rounded0000 is newer .* passed over/);
    expect(namesIn(join(folder, 'superseded'))).toEqual(['between0000', 'part0000', 'rounded0000']);
    expect(namesIn(folder, /OutputLog|xmf/)).toEqual([]);
    await resume(folder, TO_THE_END);
    expect(resultsIn(folder)).toMatchObject(
      Object.fromEntries(Object.entries(results).filter(([name]) => !name.includes('cycle-00000050'))),
    );
    expect(namesIn(folder)).not.toContain('superseded');
  });

  it("restores a plugin's state, and fields with ghost zones and history", async () => {
    const mixing = defineMethod({
      type: 'mixing',
      inject: { fields: Fields },
      fields: () => ({ provides: [{ name: 'ψ', ghosts: 2, history: 2 }] }),
      create(_, { fields }) {
        let steps = 0;
        return {
          timeStep: () => 0.01,
          save: () => steps,
          restore: (saved: number) => void (steps = saved),
          advance() {
            const [now, earlier] = [0, 2].map((history) => fields.view('ψ', { ghosts: 'include', history }));
            steps++;
            now.forEach((_value, iz, iy, ix) =>
              now.set(iz, iy, ix, Math.sin(steps + now.get(iz, iy - 2, ix - 1) + earlier.get(iz, iy, ix))),
            );
          },
        };
      },
    });
    const config = { mesh: { size: [5, 4], length: 1 }, methods: ['mixing'], stop: { time: 1 } };
    const { folder } = await runIn(config, { ...HALFWAY, plugins: [mixing] });
    await resume(folder, { ...TO_THE_END, plugins: [mixing] });
    expect(Object.keys(lastOf(folder))).toHaveLength(1);
    expect(lastOf(folder)).toEqual(lastOf((await runIn(config, { plugins: [mixing] })).folder));
  });

  it('exits with status 2 for what is no run', async () => {
    const { status, stderr } = await viola(['resume', scratchFolder()]);
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(/^Error: .* is neither a run's folder nor a dump\.\n$/),
    ]);
    await expect(resume(join(scratchFolder(), 'absent'))).rejects.toThrow(/no such file or folder/);
  });
});

describe('the sample of format version 1', () => {
  function copyOfSample() {
    const folder = scratchFolder();
    cpSync(join(ROOT, 'test/samples/run-v1'), folder, { recursive: true });
    return folder;
  }

  it('resumes, and follows φ = cos t', async () => {
    const folder = copyOfSample();
    expect(await resume(folder, { set: ['stop.time=2'] })).toMatchObject({ cycle: 200, warnings: '' });
    expect(recordOf(folder).legs[1]).toMatchObject({ from: { cycle: 100 }, resumedFrom: 'DD0000' });
    const rows = readTable(folder, 'means.csv');
    expect(rows.map(({ time }) => time)).toEqual([0, 0.5, 1, 1.5, 2]);
    for (const { time, phi_mean } of rows) expect(phi_mean).toBeCloseTo(Math.cos(time), 8);
  });

  it('is refused once it claims a later version', async () => {
    const folder = copyOfSample();
    const path = fileOf(join(folder, 'DD0000'), '.viola.json');
    const later = { ...JSON.parse(readFileSync(path, 'utf8')), formatVersion: 2, crc32: undefined };
    writeFileSync(path, JSON.stringify({ ...later, crc32: crc32(JSON.stringify(later)) }));
    await expect(resume(folder)).rejects.toThrow(/DD0000 has format version 2.*Upgrade/);
  });
});
