import { testRun } from 'viola-sim';
import { describe, expect, it } from 'vitest';
import { every, resume, runIn, withOutputs, loggedIn, namesIn } from './support/dumps.js';
import { readTable } from './support/command.js';
import { bitsOf, rowsOf } from './support/models.js';

const EXPANDING = { expansion: { type: 'friedmann', redshift: 20 } };
const NO_CHECKPOINT = { type: 'checkpoint', atEnd: false };

async function rowsFor(schedule?: object, rest: Record<string, unknown> = {}) {
  const outputs = [{ type: 'background', schedule }, NO_CHECKPOINT];
  const run = await testRun(withOutputs([], { model: EXPANDING, outputs, ...rest }));
  return Object.assign(rowsOf(run, 'background.csv'), { bits: bitsOf(run), warnings: run.warnings });
}

describe('a schedule', () => {
  it.each([
    [undefined, [0, 100]],
    [{}, []],
    [{ time: { every: 0.125 } }, [0, 13, 25, 38, 50, 63, 75, 88, 100]],
    [{ time: { every: 0.1, from: 0.7 } }, [70, 80, 90, 100]],
    [{ time: { every: 0.003, until: 0.04 } }, [0, 1, 2, 3, 4]],
    [{ time: { factor: 3, from: 0.02 } }, [2, 6, 18, 54]],
    [{ time: { count: 5 } }, [0, 25, 50, 75, 100]],
    [{ cycle: { count: 3, from: 10, until: 20 } }, [10, 15, 20]],
    [{ cycle: { factor: 2, from: 16 } }, [16, 32, 64]],
    [{ time: { every: 1e-20, until: 0.04 } }, [0, 1, 2, 3, 4]],
    [{ time: { every: 5e-324, from: 0.97 } }, [97, 98, 99, 100]],
    [{ cycle: { every: 1e-20, until: 2 } }, [0, 1, 2]],
    [{ cycle: [70, 5, 5], time: [0.05, 0.691, 7] }, [5, 70]],
  ])('%j fires once per crossing', async (schedule, cycles) => {
    expect((await rowsFor(schedule)).map(({ cycle }) => cycle)).toEqual(cycles);
  });

  it.each([
    ['scaleFactor', 'scale_factor', { factor: 1.05 }, (value: number) => Math.log(value) / Math.log(1.05)],
    ['redshift', 'redshift', { every: 0.7 }, (value: number) => (20 - value) / 0.7],
    ['hubble', 'hubble', { every: 0.03, from: 1 }, (value: number) => (1 - value) / 0.03],
    ['cosmicTime', 'cosmic_time', { every: 0.17 }, (value: number) => value / 0.17],
  ])('of %s fires at the first cycle past each value, and keeps the bits', async (variable, column, range, indexOf) => {
    const all = await rowsFor(every(1));
    const passed = all.map((row) => Math.floor(indexOf(row[column]) + 1e-9));
    const expected = all.filter((_, cycle) => passed[cycle] > passed[cycle - 1]);
    const rows = await rowsFor({ [variable]: range });
    expect(expected.length).toBeGreaterThan(3);
    expect(rows.filter(({ cycle }) => cycle > 0)).toEqual(expected);
    expect(rows.bits).toBe(all.bits);
  });

  it.each([
    [{ time: { every: 0 } }, /every/],
    [{ time: { every: 1, count: 3 } }, /exactly one of/],
    [{ time: { factor: 2 } }, /"factor" needs a "from" above zero/],
    [{ redshift: { every: 1, from: 3, until: 9 } }, /redshift falls/],
    [{ redshfit: [3] }, /Did you mean "redshift"/],
    [{ time: { every: 1e-12 }, land: 'interpolate' }, /schedule\.time: Over 10000 of these values lie in one step/],
    [{ time: { every: 1e-12, from: 0.5 }, land: 'exact' }, /in one step/],
    [{ scaleFactor: { every: 1e-12 }, land: 'exact' }, /in one step/],
    [{ every: 3 }, /under a clock variable/],
    [{ cycle: { every: 2, land: 'exact' } }, /only by "after"/],
  ])('%j is refused', async (schedule, message) => {
    await expect(rowsFor(schedule)).rejects.toThrow(message);
  });
});

describe('landing', () => {
  it.each(['after', 'interpolate'])('by "%s" on values too close to count runs once in a cycle', async (land) => {
    const rows = await rowsFor({ hubble: { every: 1e-20 }, land }, { stop: { cycle: 3 } });
    expect(rows.map(({ cycle }) => cycle)).toEqual([0, 1, 2, 3]);
    expect(rows.warnings).toHaveLength(land === 'after' ? 0 : 1);
  });

  it.each([0.01, 0.1])('exactly meets redshifts to 1e-9, with dt = %d', async (dt) => {
    const redshifts = [19.9999, 18.5, 18.499, 15.3, 9, 4];
    const methods = [{ type: 'symplectic', dt, backend: 'js' }];
    const rows = await rowsFor({ redshift: redshifts }, { methods, stop: { redshift: 4 }, initial: [] });
    expect(rows).toHaveLength(redshifts.length);
    rows.forEach(({ redshift }, index) => expect(Math.abs(redshift - redshifts[index])).toBeLessThan(1e-9));
    expect(rows.warnings.join()).not.toMatch(/abruptly/);
  });

  it('exactly meets times, and the other variables', async () => {
    const times = await rowsFor({ time: { every: 0.125, land: 'exact' } });
    expect(times.map(({ time }) => time)).toEqual([0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1]);
    const [{ hubble: initial }] = times;
    const rows = await rowsFor({ cosmicTime: 0.123, hubble: 0.7 * initial, land: 'exact' });
    expect(rows).toHaveLength(2);
    expect(rows[0].cosmic_time).toBeCloseTo(0.123, 10);
    expect(rows[1].hubble).toBeCloseTo(0.7 * initial, 10);
  });

  it('by interpolation converges at second order', async () => {
    const errors: number[] = [];
    // Each of these steps has t = 1/3 a third of the way through it.
    for (const dt of [0.1, 0.025, 0.00625]) {
      const run = await testRun({
        mesh: { size: [4], length: 4 },
        model: { expansion: 'none', fields: { phi: { value: 1 } }, potential: 'phi^2 / 2' },
        methods: [{ type: 'symplectic', order: 6, dt, backend: 'js' }],
        stop: { time: 0.5 },
        outputs: [{ type: 'means', schedule: { time: [1 / 3], land: 'interpolate' } }, NO_CHECKPOINT],
      });
      const [{ time, phi_mean }] = rowsOf(run, 'means.csv');
      expect(time).toBe(1 / 3);
      errors.push(Math.abs(phi_mean - Math.cos(time)));
    }
    expect(Math.log(errors[0] / errors[1]) / Math.log(4)).toBeCloseTo(2, 1);
    expect(Math.log(errors[1] / errors[2]) / Math.log(4)).toBeCloseTo(2, 1);
    expect(errors[2]).toBeLessThan(0.00625 ** 2 / 8);
  });

  it("by interpolation meets each value, several to a step, and leaves the trajectory's bits", async () => {
    const rows = await rowsFor({ time: { every: 0.004, until: 0.02 }, redshift: [17.77], land: 'interpolate' });
    expect(rows.slice(0, 6).map(({ time }) => time)).toEqual([0, 0.004, 0.008, 0.012, 0.016, 0.02]);
    expect(rows[6].redshift).toBeCloseTo(17.77, 10);
    expect(rows.bits).toBe((await rowsFor({})).bits);
  });

  it('exactly goes the same way after a restart from any cycle of the approach', async () => {
    const outputs = [
      { type: 'background', schedule: { redshift: [19.5] } },
      { type: 'dump', schedule: every(1) },
    ];
    const { folder } = await runIn(withOutputs([], { model: EXPANDING, outputs, stop: { time: 0.1 } }));
    const rows = readTable(folder, 'background.csv');
    expect(rows).toHaveLength(1);
    for (const name of namesIn(folder, /^DD\d/).slice(0, rows[0].cycle)) {
      const out = `${folder} from ${name}`;
      await resume(`${folder}/${name}`, {
        out,
        set: ['outputs.dump.schedule={}', 'outputs+={type: checkpoint, atEnd: false}'],
      });
      expect(readTable(out, 'background.csv')).toEqual(rows);
    }
    expect(loggedIn(folder).length).toBeGreaterThan(11);
  });
});
