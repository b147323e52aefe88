import { availableParallelism, totalmem } from 'node:os';
import { findCCompiler, findFftw, findMpiLibrary } from '@viola-sim/core/host';
import { memoryLimit } from '@viola-sim/core/parallel/memory';
import { formatBytes } from '@viola-sim/core/toolkit';
import { describeAdapter, HOW_TO_GET_AN_ADAPTER, listAdapters, whyDawnFails } from '@viola-sim/gpu';
import { VERSION } from '../package.js';
import type { AddCommand } from './flags.js';

async function findings(): Promise<[part: string, ...lines: string[]][]> {
  const compiler = findCCompiler();
  const fftw = findFftw();
  const adapters = await listAdapters();
  const dawnFault = await whyDawnFails();
  const mpi = findMpiLibrary('openmpi');
  const limit = memoryLimit() < totalmem() ? `, of which this job may use ${formatBytes(memoryLimit())}` : '';
  const noHardware =
    adapters.length === 0
      ? ['none found.', dawnFault ?? HOW_TO_GET_AN_ADAPTER]
      : adapters[0].isSoftware
        ? ['No hardware GPU was found. If there is one, install its Vulkan driver.']
        : [];
  return [
    [
      'Viola',
      `${VERSION} on Node ${process.versions.node}, with ${availableParallelism()} cores and ${formatBytes(totalmem())} of memory${limit}`,
    ],
    [
      'C compiler',
      ...(typeof compiler === 'string'
        ? [
            `none: ${compiler}. The slower js back end runs instead.`,
            'To get one: apt install gcc, or xcode-select --install. CC names another.',
          ]
        : [compiler.description]),
    ],
    [
      'FFT library',
      ...(fftw
        ? [`FFTW (${fftw})`]
        : [
            'FFTW was not found. Lattices that have no compiled transform use the slower embedded one.',
            'To get it: apt install libfftw3-double3, or brew install fftw. VIOLA_FFTW names its file.',
          ]),
    ],
    ['GPU adapters', ...adapters.map(describeAdapter), ...noHardware],
    [
      'MPI',
      ...(mpi
        ? [`${mpi.family === 'mpich' ? 'MPICH interface' : 'Open MPI'} (${mpi.file})`]
        : process.env.VIOLA_MPI === 'none'
          ? ['none: VIOLA_MPI=none turns it off.']
          : [
              'none found. It is needed only under mpirun or srun.',
              "To get it: apt install openmpi-bin, or load your cluster's module. VIOLA_MPI names its file.",
            ]),
    ],
  ];
}

export const addDoctor: AddCommand = (program) => {
  program.command('doctor').action(async () => {
    for (const [part, ...lines] of await findings())
      lines.forEach((line, index) => console.log(`${(index === 0 ? part : '').padEnd(14)}${line}`));
  });
};
