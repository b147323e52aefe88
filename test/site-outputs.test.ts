import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { testRun } from 'viola-sim';
import { describe, expect, test } from 'vitest';
import { expectRatio, firstTable, JS_STEP, still, total } from './support/analysis.js';
import { largestDifference, rowsOf } from './support/models.js';

/** On the default lattice this is ix + 100·iy + 10000·iz. */
const LABEL = '(2 * x - 0.5) + 100 * (2 * y - 0.5) + 10000 * (2 * z - 0.5)';
const upTo = (count: number) => Array.from({ length: count }, (_, index) => index);

describe('slices', () => {
  async function slice(options: object, rest: object = {}) {
    const run = await testRun(still({ set: { phi: LABEL }, outputs: [{ type: 'slices', ...options }], ...rest }), {
      threads: 2,
    });
    const [row] = rowsOf(run, 'slices.csv');
    const bytes = readFileSync(join(run.folder, row.data));
    const start = 10 + bytes.readUInt16LE(8);
    expect(start % 64).toBe(0);
    const values = [...new Float64Array(new Uint8Array(bytes).slice(start).buffer)];
    return {
      row,
      values,
      header: bytes.toString('latin1', 0, start),
      picture: () => PNG.sync.read(readFileSync(join(run.folder, row.image))),
    };
  }

  test('are planes with a picture whose first row is at the bottom', async () => {
    const { row, values, header, picture } = await slice({ axes: ['x', 'z'], at: { y: 7 } });
    expect(header).toMatch(/^\x93NUMPY[^]{4}\{'descr': '<f8', 'fortran_order': False, 'shape': \(6, 12\), \} *\n$/);
    expect(values).toEqual(upTo(6).flatMap((iz) => upTo(12).map((ix) => ix + 700 + 10000 * iz)));
    expect(row).toEqual({
      cycle: 0,
      time: 0,
      field: 'phi',
      data: 'slices/phi_00000.npy',
      image: 'slices/phi_00000.png',
      minimum: 700,
      maximum: 50711,
    });
    const { width, height, data } = picture();
    expect([width, height, data.toString('hex', 4 * 60, 4 * 61), data.toString('hex', 4 * 11, 4 * 12)]).toEqual([
      12,
      6,
      '440154ff',
      'fde725ff',
    ]);
  });

  test('can be lines of a derived field, with a stride', async () => {
    const { row, values, header } = await slice(
      { fields: ['twice'], axes: ['y'], at: { x: 1, z: 2 }, stride: 3 },
      { derived: { twice: '2 * phi' } },
    );
    expect(header).toContain("'shape': (4,)");
    expect(values).toEqual([0, 3, 6, 9].map((iy) => 2 * (20001 + 100 * iy)));
    expect(row.image).toBe('');
  });

  test('average over blocks, the last of which may be short', async () => {
    const { values } = await slice({ axes: ['x', 'y', 'z'], stride: 4, average: true });
    const expected = [1.5, 4.5].flatMap((iz) =>
      [1.5, 5.5, 8.5].flatMap((iy) => [1.5, 5.5, 9.5].map((ix) => ix + 100 * iy + 10000 * iz)),
    );
    expect(largestDifference(values, expected)).toBeLessThan(1e-11);
  });

  test('larger than one slab are whole', async () => {
    const mesh = { size: [1500, 1450], length: [750, 725], precision: 32 };
    const { values, picture } = await slice(
      { range: [0, 1500 * 1450] },
      { mesh, set: { phi: '(2 * x - 0.5) + 1500 * (2 * y - 0.5)' } },
    );
    expect(values).toHaveLength(1500 * 1450);
    expect(values.findIndex((value, index) => value !== index)).toBe(-1);
    expect(picture().data.toString('hex', 0, 4)).toBe('fde725ff');
  });
});

describe('histograms', () => {
  const set = { phi: 'x', phi_momentum: 'z' };

  test('span the extremes, and put the maximum in the last bin', async () => {
    const rows = await firstTable(still({ set, outputs: [{ type: 'histogram', bins: 5 }] }));
    expect(rows.map(({ fraction }) => 12 * fraction)).toEqual([3, 2, 2, 2, 3]);
    expect([rows[0].lower, rows[4].upper, rows[4].cdf]).toEqual([0.25, 5.75, 1]);
    expectRatio(
      total(rows, (row) => row.pdf * (row.upper - row.lower)),
      1,
    );
  });

  test('with a fixed range count the sites below it in the CDF alone', async () => {
    const rows = await firstTable(
      still({ set, outputs: [{ type: 'histogram', bins: 2, range: [1, 4], spacing: 'log' }] }),
    );
    expect(rows.map(({ lower, upper, fraction, cdf }) => [lower, upper, 12 * fraction, 12 * cdf])).toEqual([
      [1, 2, 2, 4],
      [2, 4, 4, 8],
    ]);
  });

  test('of pairs have the second field fastest', async () => {
    const output = { type: 'histogram', pairs: [['phi', 'phi_momentum']], bins: 2, range: { phi_momentum: [1, 5] } };
    const rows = await firstTable(still({ set, outputs: [output] }));
    expect(rows.map((row) => [row.lower_1, row.lower_2, 3 * row.fraction])).toEqual([
      [0.25, 1, 1],
      [0.25, 3, 0],
      [3, 1, 1],
      [3, 3, 0],
    ]);
    expectRatio(rows[0].pdf, 1 / 3 / (2.75 * 2));
  });

  test('cope with a uniform field, and warn of values that are no numbers', async () => {
    const run = await testRun(
      still({
        set,
        derived: { flat: '4', root: 'sqrt(x - 3)' },
        outputs: [{ type: 'histogram', bins: 1, fields: ['flat', 'root'] }],
      }),
    );
    expect(rowsOf(run, 'histogram.csv')).toMatchObject([
      { lower: 2, upper: 6, fraction: 1 },
      { lower: 0.5, fraction: 0.5 },
    ]);
    expect(run.warnings).toEqual([expect.stringContaining('root is not a number')]);
  });

  test('give the arcsine law for the energy density of a standing wave', async () => {
    const outputs = [{ type: 'distribution', bins: 8, range: [0, 2] }];
    const rows = await firstTable(
      still({ mesh: { size: [4001], length: 4001 }, set: { phi_momentum: '5 * cos(2 * pi * x / 4001)' }, outputs }),
    );
    expect(rows).toHaveLength(8);
    for (const { upper, cdf } of rows) expect(Math.abs(cdf - Math.acos(1 - upper) / Math.PI)).toBeLessThan(2 / 4001);
  });
});

test("expression keeps a complex field's charge, and takes derivatives", async () => {
  const rows = await firstTable(
    still({
      model: {
        expansion: 'friedmann',
        fields: { phi: { value: 1 }, chi: { velocity: 0.6 } },
        potential: '(phi^2 + chi^2)^2',
      },
      initial: [{ type: 'expression', add: { phi: '0.3 * cos(pi * x / 3)' } }],
      methods: [JS_STEP],
      stop: { time: 1 },
      outputs: [
        {
          type: 'expression',
          columns: {
            charge: 'phi * chi_momentum - chi * phi_momentum',
            'slope, squared': 'ddx(phi)^2',
            later: 'time + 1',
          },
        },
      ],
    }),
  );
  expect(rows.map(({ later }) => later)).toEqual([1, 2]);
  for (const { charge } of rows) expectRatio(charge, 0.6);
  expectRatio(rows[0]['slope, squared'], 0.3 ** 2 / 2);
});

test.each([
  [{ type: 'spectra', fields: ['psi'] }, 'fields.0: There is no field "psi"'],
  [{ type: 'spectra', fields: ['twice'], units: 'physical' }, 'units: The physical unit of "twice" is not known'],
  [{ type: 'particles', fields: ['phi', 'phi'] }, 'fields.1: "phi" is listed twice'],
  [{ type: 'gravitational-waves' }, 'Add "waves: true"'],
  [{ type: 'expression', columns: { q: 'phi * psi' } }, /columns\.q: .*"psi"/],
  [{ type: 'expression', columns: { time: 'phi' } }, 'two columns named "time"'],
  [{ type: 'histogram', range: [2, 1] }, 'below the second'],
  [{ type: 'histogram', range: { chi: [1, 2] } }, 'range.chi: "chi" is not a field of this output'],
  [{ type: 'histogram', range: [0, 2], spacing: 'log' }, 'range: Logarithmic bins need a range above zero'],
  [{ type: 'histogram', fields: ['phi'], pairs: [['phi', 'twice']] }, 'pairs: Pairs make a table with other columns'],
  [{ type: 'slices', at: { z: 6 } }, 'at.z: The sites along z are 0 to 5'],
  [{ type: 'slices', at: { x: 1 } }, 'at.x: The slice spans x'],
  [{ type: 'slices', axes: ['y', 'x'] }, 'axes.1: Name each axis once'],
  [{ type: 'slices', axes: ['x'], images: true }, 'images: A picture needs a slice of two dimensions'],
  [{ type: 'slices', file: 'frames' }, 'file: Give a name with an extension'],
  [{ type: 'latticeeasy', write: ['sf'] }, "write.0: LATTICEEASY's sf needs Friedmann expansion"],
  [{ type: 'latticeeasy', write: ['means'], slices: {} }, 'slices: "write" does not list slices'],
  [{ type: 'latticeeasy', rescaling: 'phi' }, /rescaling: .*"phi"/],
])('%j is refused', async (output, message) => {
  await expect(testRun(still({ derived: { twice: '2 * phi' }, outputs: [output] }))).rejects.toThrow(message);
});

test("two outputs may not write over each other's frames", async () => {
  const outputs = ['frames.csv', 'frames.txt'].map((file) => ({ type: 'slices', file }));
  await expect(testRun(still({ outputs }))).rejects.toThrow(/outputs.1.file: Another output writes frames.phi_00000/);
});

test('the picture of the defects is not that of a derived field of the same name', async () => {
  const outputs = [{ type: 'defects', field: 'phi' }];
  const pictures: Buffer[] = [];
  for (const derived of [{}, { phi_defects: 'phi + 7' }]) {
    const { folder } = await testRun(still({ derived, outputs }));
    pictures.push(readFileSync(join(folder, 'defects-pictures/phi_00000.npy')));
  }
  expect(pictures[1]).toEqual(pictures[0]);
});
