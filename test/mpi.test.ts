import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { folderWith, readTable, ROOT, scratchFolder, start, succeed, until, viola } from './support/command.js';
import { quartic, ROUGH } from './support/models.js';
import { lacksMpi, startRanks } from './support/mpi.js';
import { lacks, works } from './support/parts.js';

/** A third party's output: each rank writes its block's values, with their places in the lattice. */
const SPY = `import { writeFileSync } from 'node:fs';
import { defineOutput, Fields, Mesh, RunFolder } from 'viola-sim';
export default defineOutput({
  type: 'spy',
  inject: { fields: Fields, mesh: Mesh, folder: RunFolder },
  create: (_, { fields, mesh, folder }) => ({
    write() {
      const values = Object.fromEntries(fields.names.map((name) => [name, []]));
      for (const name of fields.names) fields.readonlyView(name).forEach((value) => values[name].push(value));
      writeFileSync(folder.path + '/spy-' + String(mesh.block.origin[mesh.dimensions - 1]).padStart(4, '0'), JSON.stringify(values));
    },
  }),
});`;

function withSpy(config, files = {}) {
  const cwd = folderWith({
    ...config,
    plugins: ['./spy.js', ...(config.plugins ?? [])],
    outputs: [...(config.outputs ?? []), { type: 'spy', schedule: config.stop }],
  });
  for (const [name, text] of Object.entries({ 'spy.js': SPY, ...files })) writeFileSync(join(cwd, name), text);
  return cwd;
}

function fieldsIn(...path: string[]) {
  const blocks = readdirSync(join(...path))
    .filter((name) => name.startsWith('spy-'))
    .toSorted()
    .map((name) => JSON.parse(readFileSync(join(...path, name), 'utf8')));
  return Object.fromEntries(Object.keys(blocks[0]).map((name) => [name, blocks.flatMap((block) => block[name])]));
}

const onRanks = (ranks: number, args: string[], cwd: string) =>
  succeed(ranks === 1 ? viola(args, { cwd }) : startRanks(ranks, args, { cwd }).done);

const schedule = { time: { every: 0.1 } };
const WAVES = quartic({
  mesh: { size: [9, 6, 18], length: [12, 10, 8] },
  model: { stencil: 'hlattice', waves: true },
  initial: ['vacuum', ...ROUGH],
  methods: [{ type: 'symplectic', dt: 0.02, order: 4 }],
  stop: { time: 0.2 },
  outputs: ['means', 'energy', 'background', 'spectra', 'gravitational-waves', 'particles', 'histogram'].map(
    (type) => ({ type, schedule }),
  ),
});

function expectSameTables(cwd: string, one: string, other: string) {
  const names = readdirSync(join(cwd, one)).filter((name) => name.endsWith('.csv'));
  expect(names.length).toBeGreaterThan(0);
  for (const name of names) expect(readTable(cwd, other, name), name).toEqual(readTable(cwd, one, name));
}

describe.skipIf(lacksMpi())('under MPI', () => {
  test.for([
    { name: 'hlattice with waves', config: WAVES, counts: [2, 3, 4] },
    {
      name: 'defrost in two dimensions',
      counts: [3],
      config: quartic({
        mesh: { size: [3, 7], length: [3, 7], precision: 32 },
        model: { stencil: 'defrost' },
        outputs: ['spectra', 'energy'],
      }),
    },
    {
      name: 'a lattice swept in several tiles',
      counts: [3],
      config: quartic({
        mesh: { size: [512, 50, 12], length: [512, 50, 12] },
        stop: { cycle: 3 },
        outputs: ['energy'],
      }),
    },
    {
      name: 'a line',
      counts: [3],
      config: quartic({ mesh: { size: [11], length: 11 }, outputs: ['spectra', 'means'] }),
    },
    {
      name: 'heat and poisson between walls',
      counts: [3],
      config: {
        mesh: {
          size: [6, 5, 7],
          length: 1,
          boundary: { x: 'outflow', z: { lower: { type: 'fixed', value: 'x' }, upper: 'reflecting' } },
        },
        initial: [{ type: 'expression', set: { temperature: 'sin(5 * x + 3 * y + 7 * z)' } }],
        methods: ['heat', { type: 'poisson', source: 'temperature' }],
        stop: { cycle: 2 },
        outputs: ['means'],
      },
    },
  ])('$name has the same bits on any number of ranks', async ({ config, counts }) => {
    const cwd = withSpy(config);
    for (const ranks of [1, ...counts])
      await onRanks(ranks, ['run', 'config.yaml', '--out', `on${ranks}`, '--threads', ranks === 3 ? '2' : '1'], cwd);
    for (const ranks of counts) {
      expect(fieldsIn(cwd, `on${ranks}`)).toEqual(fieldsIn(cwd, 'on1'));
      expectSameTables(cwd, 'on1', `on${ranks}`);
    }
  });

  test('a heap that cannot grow keeps its last page when MPI and UCX are loaded', async () => {
    const script = `import { findMpiLibrary, loadKoffi } from '@viola-sim/core/host';
const koffi = loadKoffi();
const libc = koffi.load('libc.so.6');
const sbrk = libc.func('long sbrk(long)');
const mmap = libc.func('long mmap(long, long, int, int, int, long)');
const PRIVATE_ANONYMOUS_FIXED_NOREPLACE = 0x100022;
libc.func('int mallopt(int, int)')(-1, -1); // malloc itself shall not trim the heap
mmap(Math.ceil(sbrk(0) / 4096) * 4096, 4096, 0, PRIVATE_ANONYMOUS_FIXED_NOREPLACE, -1, 0);
const end = sbrk(0);
findMpiLibrary('openmpi');
koffi.load('libucs.so.0');
console.log(sbrk(0) - end);`;
    if (lacks('UCX', works('/bin/sh', '-c', '/sbin/ldconfig -p | grep -q libucs.so.0'))) return;
    const { stdout } = await succeed(
      start(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT }).done,
    );
    expect(stdout.trim()).toBe('0');
  });

  test("a third party's views, ghosts and reductions need no change", async () => {
    const smoother = `import { defineMethod, Fields, Reduction } from 'viola-sim';
export default defineMethod({
  type: 'smooth',
  inject: { fields: Fields, reduction: Reduction },
  fields: () => ({ provides: [{ name: 'u', ghosts: 2 }] }),
  create: (_, { fields, reduction }) => ({
    timeStep: () => 1,
    advance() {
      const u = fields.view('u', { ghosts: 'include' });
      const next = [];
      u.forEach((_, iz, iy, ix) => next.push(u.get(iz, iy - 2, ix + 1) + u.get(iz, iy + 1, ix - 2) / 2));
      const highest = reduction.max(Math.max(...next));
      u.forEach((_, iz, iy, ix) => u.set(iz, iy, ix, next.shift() / highest));
    },
  }),
});`;
    const config = {
      plugins: ['./smooth.js'],
      mesh: { size: [5, 8], length: 1 },
      initial: [{ type: 'expression', set: { u: 'x + 3 * y^2' } }],
      methods: ['smooth'],
      stop: { cycle: 3 },
    };
    const cwd = withSpy(config, { 'smooth.js': smoother });
    for (const ranks of [1, 3]) await onRanks(ranks, ['run', 'config.yaml', '--out', `on${ranks}`], cwd);
    expect(fieldsIn(cwd, 'on3')).toEqual(fieldsIn(cwd, 'on1'));
    const refused = await startRanks(5, ['run', 'config.yaml', '--out', 'on5'], { cwd }).done;
    expect([refused.status, refused.stderr, existsSync(join(cwd, 'on5'))]).toEqual([
      2,
      expect.stringContaining('at most 4 ranks'),
      false,
    ]);
  });

  test('a dump from 3 ranks resumes on 2 and on 1 with the same bits, and yt loads it whole', async () => {
    const cwd = withSpy({ ...WAVES, outputs: [...WAVES.outputs, { type: 'dump', schedule: { time: [0.1, 0.2] } }] });
    await onRanks(3, ['run', 'config.yaml', '--out', 'on3'], cwd);
    for (const ranks of [1, 2]) {
      await onRanks(ranks, ['resume', 'on3/DD0000', '--out', `on${ranks}`], cwd);
      expect(fieldsIn(cwd, `on${ranks}`)).toEqual(fieldsIn(cwd, 'on3'));
      expectSameTables(cwd, 'on3', `on${ranks}`);
    }
    if (lacks('yt', works('/usr/bin/python3', '-c', 'import yt'))) return;
    const script = `import json, yt
ds = yt.load('on3/DD0001/data0001')
print(json.dumps([int(ds.index.num_grids), ds.covering_grid(0, ds.domain_left_edge, ds.domain_dimensions)['enzo', 'chi'].v.T.ravel().tolist()]))`;
    expect(JSON.parse((await succeed(start('/usr/bin/python3', ['-c', script], { cwd }).done)).stdout)).toEqual([
      3,
      fieldsIn(cwd, 'on3').chi,
    ]);
  });

  test('killing a rank during a dump ends the job, and resume recovers', async () => {
    // Dumps borrow each field's values in turn. Rank 1 dies at the second field of the second dump.
    const assassin = `import { Clock, Communicator, defineService, Formulas } from 'viola-sim';
export default defineService({
  token: Formulas,
  rebind: true,
  inject: { inner: Formulas, clock: Clock, communicator: Communicator },
  create: ({ inner, clock, communicator }) => Object.assign(Object.create(inner), {
    withValues(name, use) {
      if (process.env.KILL && communicator.rank === 1 && clock.cycle === 20 && name === 'chi') process.kill(process.pid, 'SIGKILL');
      return inner.withValues(name, use);
    },
  }),
});`;
    const outputs = [
      { type: 'means', schedule },
      { type: 'dump', schedule: { cycle: [10, 20] } },
    ];
    const cwd = withSpy(quartic({ plugins: ['./assassin.js'], stop: { time: 0.3 }, outputs }), {
      'assassin.js': assassin,
    });
    await onRanks(1, ['run', 'config.yaml', '--out', 'whole'], cwd);
    expect(
      (await startRanks(3, ['run', 'config.yaml', '--out', 'broken'], { cwd, env: { KILL: '1' } }).done).status,
    ).not.toBe(0);
    expect(readdirSync(join(cwd, 'broken')).filter((name) => /^DD\d+$/.test(name))).toEqual(['DD0000']);
    await onRanks(2, ['resume', 'broken'], cwd);
    expect(fieldsIn(cwd, 'broken')).toEqual(fieldsIn(cwd, 'whole'));
    expectSameTables(cwd, 'whole', 'broken');
  });

  test('control files act on all ranks, and performance.out counts them', async () => {
    const cwd = folderWith(
      quartic({ stop: { time: 1e9 }, timers: [{ type: 'performance', schedule: { cycle: { every: 100 } } }] }),
    );
    const { done } = startRanks(2, ['run', 'config.yaml', '--out', 'out'], { cwd });
    writeFileSync(join(cwd, 'outputNow'), '');
    await Promise.race([until(() => !existsSync(join(cwd, 'outputNow'))), done]);
    writeFileSync(join(cwd, 'stopNow'), '');
    expect((await succeed(done)).stderr.match(/Stopped by stopNow/g)).toHaveLength(1);
    expect(readdirSync(join(cwd, 'out/DD0000'))).toEqual(
      expect.arrayContaining(['data0000.cpu0000', 'data0000.cpu0001']),
    );
    const [, , , least, most, , grids] =
      /^Total (.*)/m
        .exec(readFileSync(join(cwd, 'out/performance.out'), 'utf8'))?.[0]
        .split(/\s+/)
        .map(Number) ?? [];
    expect([grids, least < most]).toEqual([2, true]);
  });

  test('an error on one rank ends them all, with one message', async () => {
    const faulty = `import { Communicator, defineMethod } from 'viola-sim';
export default defineMethod({ type: 'faulty', inject: { world: Communicator }, create: (_, { world }) => ({ advance() { if (world.rank === 2) throw new Error('boom'); } }) });`;
    const cwd = withSpy(quartic({ plugins: ['./faulty.js'], methods: [{ type: 'symplectic', dt: 0.01 }, 'faulty'] }), {
      'faulty.js': faulty,
    });
    const { status, stderr } = await startRanks(3, ['run', 'config.yaml'], { cwd }).done;
    expect([status, stderr.match(/^Error: .*\n.*/gm)]).toEqual([
      1,
      [expect.stringMatching(/"faulty" failed in its "advance" hook: boom.*\nThis happened on rank 2 of 3/)],
    ]);
  });

  test.for([
    { ranks: 3, env: {}, message: /needs 4 planes on each rank.*at most 2 ranks/g },
    { ranks: 2, env: { VIOLA_MPI: 'no-such-library' }, message: /no MPI library could be loaded/g },
  ])('$ranks ranks with $env are refused once, before anything is written', async ({ ranks, env, message }) => {
    const cwd = folderWith(quartic({ model: { stencil: 'hlattice' } }));
    const { status, stderr } = await startRanks(ranks, ['run', 'config.yaml'], {
      cwd,
      env: env as Record<string, string>,
    }).done;
    expect([status, stderr.match(message)?.length, readdirSync(cwd)]).toEqual([2, 1, ['config.yaml']]);
  });

  test('no rank forks once MPI has started, and its compiler outlives the signals of a job', async () => {
    const cwd = folderWith(quartic({ stop: { cycle: 1 } }));
    const compiler = join(cwd, "it's cc");
    writeFileSync(compiler, '#!/bin/sh\nkill -TERM $PPID\ncat /proc/$PPID/comm >> parents\nexec cc "$@"\n', {
      mode: 0o755,
    });
    const { stderr } = await succeed(
      startRanks(2, ['run', 'config.yaml'], { cwd, env: { CC: compiler, VIOLA_CACHE: join(cwd, 'cache') } }).done,
    );
    expect(stderr).toContain('back end: native');
    expect(new Set(readFileSync(join(cwd, 'parents'), 'utf8').trim().split('\n'))).toEqual(new Set(['sh']));
    expect(readdirSync(join(cwd, 'cache')).filter((name) => !name.endsWith('.so'))).toEqual([]);
  });

  test('the library beside the launcher that started a process comes first', async () => {
    const prefix = scratchFolder();
    for (const folder of ['bin', 'lib']) mkdirSync(join(prefix, folder));
    copyFileSync('/bin/sh', join(prefix, 'bin/orted'));
    writeFileSync(join(prefix, 'lib/libmpi.so.40'), '');
    const script =
      "import { candidateFiles } from '@viola-sim/core/mpi/search'; console.log(candidateFiles('openmpi')[0])";
    const { stdout } = await succeed(
      start(
        join(prefix, 'bin/orted'),
        ['-c', '"$@"; true', 'sh', process.execPath, '--input-type=module', '-e', script],
        {
          cwd: ROOT,
          env: { LD_LIBRARY_PATH: undefined, VIOLA_MPI: undefined },
        },
      ).done,
    );
    expect(stdout.trim()).toBe(join(prefix, 'lib/libmpi.so.40'));
  });

  test('unbound ranks divide the cores, and ranks on one core say that others are idle', async () => {
    const script = join(scratchFolder(), 'cores.mjs');
    const built = (file: string) => pathToFileURL(join(ROOT, 'packages/core/dist', file)).href;
    writeFileSync(
      script,
      `import { execFileSync } from 'node:child_process';
import { detectLaunch, MpiCommunicator } from '${built('host.js')}';
import { coresOfRank } from '${built('parallel/cores.js')}';
const world = new MpiCommunicator(detectLaunch());
const unbound = coresOfRank(world);
execFileSync('taskset', ['-pc', /Cpus_allowed_list:\\s*(\\d+)/.exec(execFileSync('cat', ['/proc/self/status']))[1], String(process.pid)]);
const bound = coresOfRank(world);
if (world.rank === 0) console.log(JSON.stringify([unbound, bound]));
world.finalize();`,
    );
    const [unbound, bound] = JSON.parse((await succeed(startRanks(2, [], { script }).done)).stdout);
    expect([unbound.cores, bound.cores]).toEqual([Math.max(1, Math.floor(availableParallelism() / 2)), 1]);
    // Two CPUs may be the threads of one core.
    const hasCores = readFileSync('/sys/devices/system/cpu/cpu0/topology/thread_siblings_list', 'utf8').trim() === '0';
    if (availableParallelism() <= (hasCores ? 1 : 2)) return;
    expect(bound.idle).toMatch(/bound to 1 of the \d+ .*--bind-to none/);
  });

  test('long messages go in pieces', async () => {
    const script = join(scratchFolder(), 'pieces.mjs');
    writeFileSync(
      script,
      `import { detectLaunch, MpiCommunicator } from '${pathToFileURL(join(ROOT, 'packages/core/dist/host.js')).href}';
const world = new MpiCommunicator(detectLaunch(), 24);
const [sent, received] = [0, 1].map(() => new Float64Array(new SharedArrayBuffer(64)));
sent.forEach((_, index) => (sent[index] = 10 * world.rank + index));
world.exchange([{ rank: 1 - world.rank, tag: 0, data: sent }], [{ rank: 1 - world.rank, tag: 0, data: received }])();
world.allReduce(sent, 'sum');
if (world.rank === 0) console.log(JSON.stringify([[...received], [...sent]]));
world.finalize();`,
    );
    const { stdout } = await succeed(startRanks(2, [], { script }).done);
    expect(JSON.parse(stdout)).toEqual([
      [10, 11, 12, 13, 14, 15, 16, 17],
      [10, 12, 14, 16, 18, 20, 22, 24],
    ]);
  });
});
