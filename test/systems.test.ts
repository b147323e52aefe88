import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { candidateFiles } from '@viola-sim/core/mpi/search';
import { cgroupMemory } from '@viola-sim/core/parallel/cgroups';
import { cpuList, shareOf } from '@viola-sim/core/parallel/cores';
import { reclaimableIn } from '@viola-sim/core/parallel/memory';
import { testRun } from 'viola-sim';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { folderWith, scratchFolder, succeed, viola } from './support/command.js';

function writeTree(folder: string, files: Record<string, string | number>) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), `${text}\n`, { mode: 0o755 });
  }
  return folder;
}

describe("a job's memory limit", () => {
  test('is found in an ancestor, under cgroups 2', () => {
    const folder = scratchFolder();
    writeTree(folder, {
      cgroup: '0::/slurm/job_7/step_0/user/task_0',
      mountinfo: `30 22 0:26 / ${folder}/my\\040groups rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate`,
      'my groups/slurm/memory.max': 9000,
      'my groups/slurm/memory.current': 8000,
      'my groups/slurm/memory.stat': 'anon 6500\ninactive_file 1000\nactive_file 500',
      'my groups/slurm/job_7/memory.max': 4000,
      'my groups/slurm/job_7/memory.current': 100,
      'my groups/slurm/job_7/step_0/user/task_0/memory.max': 'max',
      'my groups/slurm/job_8/memory.max': 5,
    });
    expect(cgroupMemory(folder)).toEqual({ limit: 4000, room: 2500 });
  });

  test('is found under cgroups 1, in a container that sees only its own branch', () => {
    const folder = scratchFolder();
    writeTree(folder, {
      cgroup: '5:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n0::/',
      mountinfo: `31 22 0:27 / ${folder}/cpu rw - cgroup cgroup rw,cpu,cpuacct
32 22 0:28 /slurm ${folder}/memory rw - cgroup cgroup rw,memory`,
      'memory/job_7/memory.limit_in_bytes': 4000,
      'memory/job_7/memory.usage_in_bytes': 3000,
      'memory/job_7/memory.stat': 'inactive_file 1\ntotal_inactive_file 2000',
      'memory/job_7/step_0/memory.limit_in_bytes': '9223372036854771712',
    });
    expect(cgroupMemory(folder)).toEqual({ limit: 4000, room: 3000 });
    writeTree(folder, { 'memory/memory.stat': 'hierarchical_memory_limit 3500' });
    expect(cgroupMemory(folder).limit).toBe(3500);
  });

  test('is none where there are no cgroups', () => {
    expect(cgroupMemory(scratchFolder())).toEqual({ limit: Infinity, room: Infinity });
  });
});

test("macOS's cache counts as available", () => {
  const statistics = `Mach Virtual Memory Statistics: (page size of 16384 bytes)
Pages free:                                1.
Pages active:                          50000.
Pages inactive:                         4000.
Pages speculative:                        20.
Pages wired down:                      60000.
Pages purgeable:                         300.`;
  expect(reclaimableIn(statistics)).toBe(4321 * 16384);
});

test.for([
  ['unbound on a part of a node', ['0-11', '0-11', '0-11'], 4],
  ['bound to cores of their own', ['0-3,8-11', '4-7,12-15'], 8],
  ['two to a socket', ['0-7', '0-7', '8-15', '8-15'], 4],
  ['more than there are cores', ['0-1', '0-1', '0-1'], 1],
] as const)('ranks that are %s get their share of the cores', ([, lists, share]) => {
  const ranks = ['a', 'b'].flatMap((host) => lists.map((list) => ({ host, cpus: cpuList(list) })));
  expect(ranks.map((own) => shareOf(own, ranks))).toEqual(ranks.map(() => share));
});

test('MPI is looked for beside the launcher on the PATH', () => {
  const prefix = writeTree(scratchFolder(), { 'bin/mpiexec': '', 'lib/libmpi.12.dylib': '' });
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('PATH', join(prefix, 'bin')).stubEnv('VIOLA_MPI', '');
  expect(candidateFiles('openmpi')).toContain(join(prefix, 'lib/libmpi.12.dylib'));
});

describe('as a task of srun', () => {
  // To start MPI is to fail.
  const env = { SLURM_STEP_NUM_TASKS: '4', SLURM_PROCID: '0', VIOLA_MPI: 'no-such-library' };
  const config = {
    mesh: { size: [4], length: 1 },
    methods: [{ type: 'heat' }],
    backend: 'js',
    stop: { cycle: 1 },
    outputs: ['means'],
  };

  test.for([
    '--version',
    'run --help',
    'sweep config.yaml --vary stop.cycle=1,2 --shard 2/2',
    'converge config.yaml --only step',
  ])('viola %s starts no MPI', async (line) => {
    const { status, stderr } = await viola(line.split(' '), { cwd: folderWith(config), env });
    expect([status, stderr]).toEqual([0, expect.not.stringContaining('MPI')]);
  });

  test('a run starts it, unless VIOLA_MPI is none', async () => {
    const cwd = folderWith(config);
    expect((await viola(['run', 'config.yaml'], { cwd, env })).stderr).toMatch(/no MPI library.*VIOLA_MPI=none/);
    await succeed(viola(['run', 'config.yaml'], { cwd, env: { ...env, SLURM_PROCID: '3', VIOLA_MPI: 'none' } }));
    expect(existsSync(join(cwd, 'runs/config/means.csv'))).toBe(true);
  });
});

test.for([
  ["/lib64/libm.so.6: version `GLIBC_2.29' not found (required by dawn.node)", /GLIBC_2\.29.*needs glibc 2\.34/],
  ["/lib64/libstdc++.so.6: version `GLIBCXX_3.4.30' not found (required by dawn.node)", /libstdc\+\+ of GCC 12/],
] as const)('doctor names the cause where the loader says %s', async ([message, cause]) => {
  const folder = writeTree(scratchFolder(), {
    'old.cjs': `const { dlopen } = process;
process.dlopen = (...args) => { if (args[1].endsWith('dawn.node')) throw new Error(${JSON.stringify(message)}); return dlopen(...args); };`,
  });
  const env = { NODE_OPTIONS: `--require ${join(folder, 'old.cjs')}`, VIOLA_MPI: 'none' };
  const { stdout } = await succeed(viola(['doctor'], { env }));
  expect(stdout).toMatch(cause);
  expect(stdout).not.toContain('Vulkan');
});

test('a grid image whose bytes are reversed is refused', async () => {
  const file = join(scratchFolder(), 'grid.img');
  // The run's number; t, a and a′; two sites of F and of F′.
  writeFileSync(file, Buffer.from(Float32Array.of(0, 0, 1, 0, 1, 1, 0, 0).buffer).swap32());
  const config = {
    mesh: { size: [2], length: 2 },
    model: { fields: { phi: { value: 1 } }, potential: 'phi^2' },
    initial: [{ type: 'grid-image', file }],
    methods: [{ type: 'symplectic', dt: 0.01 }],
    stop: { cycle: 1 },
  };
  await expect(testRun(config)).rejects.toThrow(/big-endian/);
});
