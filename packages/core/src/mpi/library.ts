import { loadKoffi } from '../parallel/system.js';
import type { Launch } from './launcher.js';
import { shieldHeapFromUcx } from './ucx.js';

export type Handle = number | bigint;

/** What differs between the two binary interfaces of MPI. Open MPI's handles are addresses, and MPICH's are integers. */
export interface MpiLibrary {
  readonly file: string;
  readonly family: Launch['family'];
  readonly handleBytes: 4 | 8;
  readonly constants: Readonly<Record<keyof typeof MPICH_CONSTANTS, Handle>>;
  /** Binds `int MPI_<name>(<parameters>)`, where `handle` stands for this interface's handle type. */
  bind(name: string, parameters: string): (...args: unknown[]) => void;
}

const FILES = {
  openmpi: ['libmpi.so.40', 'libmpi.40.dylib'],
  mpich: ['libmpich.so.12', 'libmpi.so.12', 'libmpi_cray.so.12', 'libmpi_gnu.so.12', 'libmpi.12.dylib'],
} as const;

const MPICH_CONSTANTS = {
  world: 0x44000000,
  byte: 0x4c00010d,
  double: 0x4c00080b,
  max: 0x58000001,
  min: 0x58000002,
  sum: 0x58000003,
  noInfo: 0x1c000000,
  sharedMemory: 1,
  inPlace: -1,
  noStatus: 1,
};

function open(file: string): MpiLibrary {
  const koffi = loadKoffi();
  // Open MPI's own plugins look for its symbols in the global scope.
  const library = koffi.load(file, { global: true });
  library.func('int MPI_Initialized(void *)');
  const addressOf = (symbol: string): bigint => koffi.address(library.symbol(`ompi_mpi_${symbol}`, 'void *'));
  let constants: MpiLibrary['constants'];
  try {
    const [world, byte, double, max, min, sum, noInfo] = [
      'comm_world',
      'byte',
      'double',
      'op_max',
      'op_min',
      'op_sum',
      'info_null',
    ].map(addressOf);
    constants = { world, byte, double, max, min, sum, noInfo, sharedMemory: 0, inPlace: 1, noStatus: 0 };
  } catch {
    constants = MPICH_CONSTANTS;
  }
  const isMpich = constants === MPICH_CONSTANTS;
  return {
    file,
    family: isMpich ? 'mpich' : 'openmpi',
    handleBytes: isMpich ? 4 : 8,
    constants,
    bind(name, parameters) {
      const call = library.func(`int MPI_${name}(${parameters.replaceAll('handle', isMpich ? 'int' : 'uintptr_t')})`);
      return (...args) => {
        const code = call(...args) as number;
        if (code !== 0) throw new Error(`MPI_${name} failed with code ${code}.`);
      };
    },
  };
}

/** The files that may be this family's library, the likeliest first. `VIOLA_MPI` names the one to use. */
export function candidateFiles(family: Launch['family']): readonly string[] {
  return process.env.VIOLA_MPI
    ? [process.env.VIOLA_MPI]
    : [...FILES[family], ...FILES[family === 'mpich' ? 'openmpi' : 'mpich']];
}

/** Loads the first that exists, without starting it. */
export function findMpiLibrary(family: Launch['family']): MpiLibrary | undefined {
  shieldHeapFromUcx();
  for (const file of candidateFiles(family)) {
    try {
      return open(file);
    } catch {
      continue;
    }
  }
  return undefined;
}
