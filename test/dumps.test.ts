import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { describe, expect, it } from 'vitest';
import { scratchFolder, start, succeed } from './support/command.js';
import { every, fileOf, flipByte, loggedIn, manifestOf, namesIn, resume, runIn, withOutputs } from './support/dumps.js';
import { bitsOf, valuesOf } from './support/models.js';
import { lacks, works } from './support/parts.js';

const PYTHON = '/usr/bin/python3';
const lacksPython = lacks(
  'h5py and yt',
  works(PYTHON, '-c', 'from importlib.util import find_spec as f; assert f("h5py") and f("yt")'),
);
const python = async (script: string, ...args: string[]) =>
  (await succeed(start(PYTHON, ['-c', script, ...args]).done)).stdout;

/** φ = x + 100y + 10000z, on as many axes as `size` has. */
function ramp(size: number[], rest: Record<string, unknown> = {}) {
  return {
    mesh: { size, length: [3, 10, 2].slice(0, size.length) },
    model: { expansion: 'none', fields: { φ: {} }, potential: 'φ^2 / 2' },
    initial: [{ type: 'expression', set: { φ: ['x', '100 * y', '10000 * z'].slice(0, size.length).join(' + ') } }],
    methods: [{ type: 'symplectic', dt: 1e-7, backend: 'js' }],
    stop: { cycle: 0 },
    ...rest,
  };
}

describe('a dump', () => {
  it.skipIf(lacksPython)('has known values at known positions in h5py and yt, in 1, 2 and 3 dimensions', async () => {
    const outputs = [{ type: 'dump', extraFields: ['twice'] }];
    const paths = [];
    for (const size of [[6], [6, 5], [6, 5, 4]])
      paths.push(join((await runIn(ramp(size, { outputs, derived: { twice: '2 * φ' } }))).folder, 'DD0000/data0000'));
    const script = `
import json, sys, h5py, yt, xml.dom.minidom
yt.set_log_level(40)
found = []
for rank, path in enumerate(sys.argv[1:], 1):
    xml.dom.minidom.parse(path + '.xmf')
    stored = h5py.File(path + '.cpu0000')['Grid00000001/phi']
    dump = yt.load(path)
    cells = dump.all_data()
    ramp = sum(100 ** axis * cells['index', 'xyz'[axis]].d for axis in range(rank))
    errors = [abs(cells['enzo', name].d - factor * ramp).max() for name, factor in [('phi', 1), ('twice', 2)]]
    found.append([stored.shape, stored[(1, 2, 3)[-rank:]], ramp.size, bool(max(errors) < 1e-10)])
print(json.dumps(found))`;
    expect(JSON.parse(await python(script, ...paths))).toEqual([
      [[6], 1.75, 6, true],
      [[5, 6], 501.75, 30, true],
      [[4, 5, 6], 8001.75, 120, true],
    ]);
  });

  it.each([[[600_001]], [[270_001, 2]], [[700, 401, 2]], [[90, 80, 75]]])(
    'of %j sites comes back from its slabs',
    async (size) => {
      const first = await testRun(ramp(size, { outputs: ['dump'] }));
      const second = await testRun(ramp(size, { initial: [{ type: 'file', file: join(first.folder, 'DD0000') }] }));
      const [written, read] = [first, second].map(({ field }) => field('φ').data);
      expect(written.at(-1)).toBeGreaterThan(2.9);
      expect(read.findIndex((value, index) => value !== written[index])).toBe(-1);
    },
  );

  it('is one to a cycle, and takes its name, its place among the redshifts, or the next number', async () => {
    const schedule = {
      cycle: [0],
      time: [0.9, 0.9],
      redshift: [15, { at: 19, name: 'z19' }, 20, 18],
      scaleFactor: 21 / 19,
    };
    const model = { expansion: { type: 'friedmann', redshift: 20 } };
    const { folder } = await runIn(withOutputs([{ type: 'dump', schedule }], { model }));
    expect(loggedIn(folder).map(({ path }) => path)).toEqual([
      './RD0002/RedshiftOutput0002',
      './z19/z19',
      './RD0003/RedshiftOutput0003',
      './RD0000/RedshiftOutput0000',
      './DD0000/data0000',
    ]);
    expect(manifestOf(folder, 'z19').clock.redshift).toBeCloseTo(19, 9);
    await resume(folder, { set: ['stop.time=2', 'outputs.dump.schedule={redshift: [8]}'] });
    expect(['RD0000', 'RD0000-2'].map((name) => Math.round(manifestOf(folder, name).clock.redshift))).toEqual([15, 8]);
  });

  it('stops at maxDumps, over restarts too', async () => {
    const config = withOutputs([{ type: 'dump', maxDumps: 3, schedule: { ...every(40), time: [0.4, 0.6] } }]);
    const { folder } = await runIn(config, { set: ['stop.time=0.5'] });
    expect((await resume(folder, { set: ['stop.time=1'] })).warnings).toMatch(/maxDumps = 3/);
    expect(loggedIn(folder).map(({ cycle }) => cycle)).toEqual([0, 40, 60]);
  });

  it.each([
    [[{ type: 'dump' }, { type: 'dump' }], /outputs\.3\.dir: "DD0000" is taken/],
    [[{ type: 'dump', dir: 'my dumps' }], /outputs\.2\.dir: .*no space/],
    [
      [{ type: 'dump', schedule: { time: [{ at: 1, name: '../up' }] } }],
      /schedule\.time\.0\.name: .*no space or slash/,
    ],
    [[{ type: 'dump', schedule: { time: [{ at: 1, name: 'checkpoints' }] } }], /"checkpoints" is taken/],
    [[{ type: 'dump', extraFields: ['energy_densty'] }], /extraFields\.0: .*Did you mean "energy_density"/],
    [[{ type: 'checkpoint', keepAt: { time: [1], land: 'interpolate' } }], /keepAt: .*between two steps/],
    [[{ type: 'checkpoint' }, { type: 'checkpoint' }], /List one checkpoint output/],
  ])('%j is refused before any file is written', async (outputs, message) => {
    const out = join(scratchFolder(), 'run');
    await expect(runIn(withOutputs(outputs), { out })).rejects.toThrow(message);
    expect(existsSync(out)).toBe(false);
  });

  it('takes about the room that was forecast', async () => {
    const config = withOutputs([{ type: 'dump', precision: 32, schedule: every(1) }], {
      mesh: { size: [40, 40, 40], length: 40 },
      stop: { cycle: 3 },
    });
    const { folder } = await runIn(config);
    const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
      /^DD|^checkpoints/.test(name),
    );
    const used = files.reduce((total, name) => total + statSync(join(folder, name)).size, 0);
    const forecast = 1e6 * Number(/Disk: about ([\d.]+) MB/.exec(readFileSync(join(folder, 'run.log'), 'utf8'))?.[1]);
    // It allows for the three checkpoints that may be there at once; this run wrote one.
    expect(forecast / (used + 2 * 4 * 8 * 40 ** 3)).toBeCloseTo(1, 1);
  });
});

describe('checkpoints', () => {
  it('roll, and keep those of keepAt under the time that they hold', async () => {
    const { folder } = await runIn(withOutputs([{ type: 'checkpoint', schedule: every(15), keepAt: [0.204, 0.3] }]));
    expect(namesIn(join(folder, 'checkpoints'))).toEqual(['cycle-00000090', 'cycle-00000100', 'time-0.21', 'time-0.3']);
    expect(manifestOf(folder, 'checkpoints/time-0.21').time).toBe(0.21);
  });
});

describe('Initial file', () => {
  const from = (entry: object, size = [6, 5, 4]) => testRun(ramp(size, { initial: [{ type: 'file', ...entry }] }));

  it("takes a dump's fields, but not its time, and checks them", async () => {
    const first = await testRun(withOutputs([]));
    const file = join(first.folder, 'checkpoints/cycle-00000100');
    const config = withOutputs([], { initial: [{ type: 'file', file }], stop: { cycle: 0 } });
    const second = await testRun(config);
    expect([bitsOf(second), second.time]).toEqual([bitsOf(first), 0]);
    expect((await testRun(config, { set: ['mesh.precision=32'] })).warnings.join()).toMatch(/rounded to the mesh's 32/);
    flipByte(fileOf(file, '.cpu0000'), 0.999);
    await expect(testRun(config)).rejects.toThrow(/initial\.0\.file: .* is damaged/);
  });

  it.skipIf(lacksPython)('reads what h5py writes, and refuses what does not fit', async () => {
    const file = join(scratchFolder(), 'my fields.h5');
    const script = `
import sys, h5py, numpy
counts = numpy.arange(120).reshape(4, 5, 6)
with h5py.File(sys.argv[1], 'w') as file:
    for kind in ['<f8', '>f8', '<f4', '>f4', '<i8', '>i2', 'u1', 'f2', 'c16']: file['kinds/' + kind] = counts.astype(kind)
    file.create_dataset('zipped', data=counts / 1, compression='gzip', shuffle=True, chunks=(3, 2, 4))
    file.create_dataset('lzf', data=numpy.zeros((4, 5, 6)), compression='lzf')
    file['group/φ'] = counts
    file['transposed'] = counts.T
    file['holes'] = numpy.where(counts == 77, numpy.nan, counts)
    file['dangling'] = h5py.SoftLink('/nowhere')
    file['title'] = 'text'`;
    await python(script, file);
    const counts = Array.from({ length: 120 }, (_, index) => index);
    expect(valuesOf(await from({ file }), 'φ')).toEqual(counts);
    for (const path of ['<f8', '>f8', '<f4', '>f4', '/kinds/<i8', '>i2', 'u1', 'zipped'])
      expect(valuesOf(await from({ file, fields: { φ_momentum: path } }), 'φ_momentum'), path).toEqual(counts);
    for (const [path, message] of [
      ['transposed', /shape \(6, 5, 4\), but this lattice needs \(4, 5, 6\)\. The last index is x/],
      ['holes', /not finite/],
      ['f2', /32 or 64 bits/],
      ['c16', /32 or 64 bits/],
      ['lzf', /compressed by a filter/],
      ['ziped', /no dataset "ziped"\. Did you mean "zipped"/],
    ] as const)
      await expect(from({ file, fields: { φ: path } })).rejects.toThrow(message);
  });

  it('refuses what is no HDF5 file, or has none of the fields', async () => {
    const { folder } = await testRun(withOutputs([{ type: 'dump' }], { stop: { cycle: 0 } }));
    await expect(from({ file: join(folder, 'means.csv') })).rejects.toThrow(/means\.csv: it is not an HDF5 file/);
    await expect(from({ file: join(folder, 'absent.h5') })).rejects.toThrow(/initial\.0\.file: .*no such file/);
    await expect(from({ file: folder })).rejects.toThrow(/a folder, but no dump/);
    await expect(from({ file: join(folder, 'DD0000') })).rejects.toThrow(/No field would be read/);
  });
});
