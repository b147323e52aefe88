import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { testRun } from 'viola-sim';
import { beforeAll, describe, expect, it } from 'vitest';
import { folderWith, scratchFolder, start, succeed } from './support/command.js';
import { manifestOf } from './support/dumps.js';
import { valuesOf } from './support/models.js';
import { lacksMpi, startRanks } from './support/mpi.js';
import { lacks, works } from './support/parts.js';

const PYTHON = '/usr/bin/python3';
const lacksPython = lacks('h5py', works(PYTHON, '-c', 'from importlib.util import find_spec as f; assert f("h5py")'));
const KINDS = ['<f8', '>f8', '<f4', '>f4', '<f2', '>f2', '<i8', '>i8', '>i4', '<i2', 'i1', '>u8', '<u4', '>u2', 'u1'];
const SCRIPT = `
import os, sys, h5py, numpy
counts = numpy.arange(120).reshape(4, 5, 6)
for index, kind in enumerate(sys.argv[1:]):
    for order in 'CF': numpy.save(f'{index}{order}', (counts - (0 if 'u' in kind else 7)).astype(kind, order))
numpy.save('chi', counts / 1)
numpy.save('wide', numpy.asfortranarray(numpy.arange(700 * 401.).reshape(401, 700)))
with open('second.npy', 'wb') as file: numpy.lib.format.write_array(file, counts, (2, 0))
numpy.save('complex', counts * 1j)
numpy.save('objects', counts.astype(object))
numpy.save('records', counts.astype([('a', 'f8')]))
numpy.save('transposed', counts.T)
numpy.save('short', counts)
numpy.savez('archive', chi=counts)
for name in ['source.h5', 'gone.h5']:
    with h5py.File(name, 'w') as file: file['group/chi'] = counts
with h5py.File('linked.h5', 'w') as file:
    for name, source, path in [('virtual', 'source.h5', 'group/chi'), ('no file', 'gone.h5', 'group/chi'), ('no dataset', 'source.h5', 'psi'), ('chain', '.', 'no file')]:
        layout = h5py.VirtualLayout((4, 5, 6), 'i8')
        layout[:] = h5py.VirtualSource(source, path, shape=(4, 5, 6))
        file.create_virtual_dataset(name, layout)
    file['link'] = h5py.ExternalLink('source.h5', 'group/chi')
    file['group'] = h5py.ExternalLink('source.h5', 'group')
    file['no link'] = h5py.ExternalLink('gone.h5', 'group')
    for name in ['raw', 'no raw', 'short raw']: file.create_dataset(name, data=counts, external=[(os.path.abspath(name), 0, 960)])
with h5py.File('parts.h5', 'w') as file:
    file['half'] = counts[:2]
    for name, planes in [('partial', 2), ('too small', 4)]:
        layout = h5py.VirtualLayout((4, 5, 6), 'i8')
        layout[:planes] = h5py.VirtualSource('.', 'half', shape=(planes, 5, 6))
        file.create_virtual_dataset(name, layout)
for version in ['earliest', 'latest']:
    with h5py.File(f'{version}.h5', 'w', libver=version) as file:
        file.create_dataset('contiguous', (4, 5, 6), 'f8')
        compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        compact.set_layout(h5py.h5d.COMPACT)
        file.create_dataset('compact', data=0 * counts, dtype='f4', dcpl=compact)
        file.create_dataset('chunked', (4, 5, 6), 'f8', chunks=(2, 5, 6), fillvalue=3)
        file.create_dataset('sparse', (4, 5, 6), 'f8', chunks=(2, 5, 6))[2:] = 0
        file['zeros'] = 0. * counts
with h5py.File('hollow.h5', 'w') as file:
    layout = h5py.VirtualLayout((4, 5, 6), 'f8')
    layout[:] = h5py.VirtualSource('latest.h5', 'contiguous', shape=(4, 5, 6))
    file.create_virtual_dataset('chi', layout)
with h5py.File('rates.h5', 'w') as file:
    for name in ['phi', 'chi', 'chi_dot', 'phi_momentum', 'phi_velocity']: file[name] = counts
with h5py.File('slips.h5', 'w') as file:
    for name in ['phi', 'Chi', 'phi_momentun', 'rho', 'psi']: file[name] = counts
os.remove('gone.h5'); os.remove('no raw'); os.truncate('short raw', 400)`;

const folder = scratchFolder();
const COUNTS = Array.from({ length: 120 }, (_, index) => index);
const configOf = (initial: object[], size = [6, 5, 4], rest = {}) => ({
  mesh: { size, length: size },
  model: { expansion: 'none', fields: { phi: {}, chi: {} }, potential: 'phi^2' },
  initial,
  methods: [{ type: 'symplectic', dt: 1e-7, backend: 'js' }],
  stop: { cycle: 0 },
  ...rest,
});
const from = (name: string, fields?: object, size?: number[]) =>
  testRun(configOf([{ type: 'file', file: join(folder, name), fields }], size));

describe.skipIf(lacksPython)('Initial file', () => {
  beforeAll(() => succeed(start(PYTHON, ['-c', SCRIPT, ...KINDS], { cwd: folder }).done));

  it.each(KINDS)('reads a .npy file of %s, in C and in Fortran order', async (kind) => {
    const entry = (order: string, field: string) => ({
      type: 'file',
      file: join(folder, `${KINDS.indexOf(kind)}${order}.npy`),
      fields: [field],
    });
    const run = await testRun(configOf([entry('C', 'phi'), entry('F', 'chi')]));
    const expected = COUNTS.map((count) => count - (kind.includes('u') ? 0 : 7));
    expect([valuesOf(run, 'phi'), valuesOf(run, 'chi')]).toEqual([expected, expected]);
  });

  it("takes the field from a .npy file's name, and reads any version and size", async () => {
    expect(valuesOf(await from('chi.npy'), 'chi')).toEqual(COUNTS);
    expect(valuesOf(await from('second.npy', ['phi']), 'phi')).toEqual(COUNTS);
    const wide = valuesOf(await from('wide.npy', ['phi'], [700, 401]), 'phi');
    expect([wide.length, wide.findIndex((value, index) => value !== index)]).toEqual([700 * 401, -1]);
  });

  it.skipIf(lacksMpi())('gives each rank its block of a .npy file, and the XDMF says where that lies', async () => {
    const initial = ['0C', '0F'].map((name, index) => ({
      type: 'file',
      file: join(folder, `${name}.npy`),
      fields: [['phi', 'chi'][index]],
    }));
    const cwd = folderWith(configOf(initial, undefined, { outputs: ['dump'] }));
    await succeed(startRanks(2, ['run', 'config.yaml', '--out', 'run'], { cwd }).done);
    const run = await testRun(configOf([{ type: 'file', file: join(cwd, 'run/DD0000') }]));
    const expected = COUNTS.map((count) => count - 7);
    expect([valuesOf(run, 'phi'), valuesOf(run, 'chi')]).toEqual([expected, expected]);
    expect(readFileSync(join(cwd, 'run/DD.xmf'), 'utf8')).toMatch(
      /Grid00000002.*\n.*"3DRectMesh" Dimensions="3 6 7".*\n.*VXVYVZ.*\n.*>0 1 2 3 4 5 6<.*\n.*>0 1 2 3 4 5<.*\n.*>2 3 4</,
    );
  });

  it.each([
    ['complex.npy', /complex numbers/],
    ['objects.npy', /Python objects/],
    ['records.npy', /holds records/],
    ['transposed.npy', /shape \(6, 5, 4\), but this lattice needs \(4, 5, 6\)/],
    ['short.npy', /cut short, with 500 of its 1088 bytes/],
    ['archive.npz', /an archive/],
  ])('refuses %s', async (name, message) => {
    truncateSync(join(folder, 'short.npy'), 500);
    await expect(from(name, ['chi'])).rejects.toThrow(message);
  });

  it.each(['virtual', 'link', 'group/chi', 'raw'])('reads the dataset "%s" from another file', async (path) => {
    expect(valuesOf(await from('linked.h5', { chi: path }), 'chi')).toEqual(COUNTS);
  });

  it.each([
    ['no file', /its source gone\.h5 is missing/],
    ['no dataset', /source\.h5 has no dataset psi/],
    ['chain', /its source gone\.h5 is missing/],
    ['no link', /its source gone\.h5 is missing/],
    ['no raw', /a file that holds its values is missing/],
    ['short raw', /a file that holds its values is cut short/],
  ])('refuses the dataset "%s", whose values are not all there', async (path, message) => {
    await expect(from('linked.h5', { chi: path })).rejects.toThrow(message);
  });

  it.each(['earliest.h5', 'latest.h5'])(
    'tells a dataset that was never written from one of zeros, in %s',
    async (file) => {
      for (const chi of ['contiguous', 'chunked']) await expect(from(file, { chi })).rejects.toThrow(/never written/);
      const run = await from(file, { phi: 'zeros', chi: 'compact', chi_momentum: 'sparse' });
      expect(valuesOf(run, 'chi')).toEqual(COUNTS.map(() => 0));
    },
  );

  it('refuses a virtual dataset whose source was never written', async () => {
    await expect(from('hollow.h5', ['chi'])).rejects.toThrow(
      /contiguous in .*latest\.h5 was created, but never written/,
    );
  });

  it('tells of a virtual dataset that its sources do not fill', async () => {
    expect((await from('linked.h5', { chi: 'virtual' })).warnings).toEqual([]);
    expect((await from('parts.h5', { chi: 'partial' })).warnings).toEqual([
      expect.stringContaining('hold 60 of its 120'),
    ]);
    await expect(from('parts.h5', { chi: 'too small' })).rejects.toThrow(/smaller than the part that it is to fill/);
  });

  it('warns of a rate of change that is not read, unless the momentum is', async () => {
    expect((await from('rates.h5')).warnings).toEqual([expect.stringMatching(/"chi_dot" .* "chi_momentum" gets none/)]);
  });

  it('warns of a near miss and of a broken link, but not of other datasets, or when the fields are listed', async () => {
    expect((await from('slips.h5')).warnings.toSorted()).toEqual([
      expect.stringMatching(/"Chi" .* is not read, and the field "chi" gets none/),
      expect.stringMatching(/"phi_momentun" .* "phi_momentum" gets none/),
    ]);
    expect((await from('linked.h5')).warnings).toEqual([expect.stringMatching(/no link .* gone\.h5 is missing/)]);
    expect((await from('slips.h5', ['phi'])).warnings).toEqual([]);
  });
});

describe('a dump', () => {
  it('has the edges of a long axis in a file of their own', async () => {
    const run = await testRun(configOf([], [3000], { outputs: ['dump'] }));
    expect(readFileSync(join(run.folder, 'DD.xmf'), 'utf8')).toContain('Seek="0">DD0000/data0000.edges0<');
    const edges = readFileSync(join(run.folder, 'DD0000/data0000.edges0'));
    expect([edges.length, edges.readDoubleLE(8 * 3000)]).toEqual([8 * 3001, 3000]);
  });

  it.each([1e50, 1e-50])('of 32 bits warns of values such as %d', async (value) => {
    const initial = [{ type: 'expression', set: { chi: String(value) } }];
    const run = await testRun(configOf(initial, [4], { outputs: [{ type: 'dump', precision: 32 }] }));
    expect(run.warnings).toEqual([expect.stringMatching(/values of chi are outside the range of 32 bits/)]);
    expect(manifestOf(run.folder, 'DD0000')).toMatchObject({ precision: 32, runPrecision: 64 });
  });
});
