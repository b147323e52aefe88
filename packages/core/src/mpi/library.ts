import { existsSync } from 'node:fs';
import { messageOf } from '../base/errors.js';
import { loadKoffi } from '../parallel/system.js';
import type { Launch } from './launcher.js';
import { candidateFiles } from './search.js';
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

/** Loads the first that exists, without starting it. `tried` gains the others, with the faults of those that exist. */
export function findMpiLibrary(family: Launch['family'], tried: string[] = []): MpiLibrary | undefined {
  shieldHeapFromUcx();
  for (const file of candidateFiles(family)) {
    try {
      return open(file);
    } catch (error) {
      tried.push(existsSync(file) ? `${file} [${messageOf(error)}]` : file);
    }
  }
  return undefined;
}
