import { existsSync, realpathSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { pathVariable } from '../parallel/home.js';
import { findProgram } from '../parallel/programs.js';
import { readSystemFile } from '../parallel/system.js';
import type { Launch } from './launcher.js';

const FILES = {
  openmpi: ['libmpi.so.40', 'libmpi.40.dylib'],
  mpich: ['libmpich.so.12', 'libmpi.so.12', 'libmpi_cray.so.12', 'libmpi_gnu.so.12', 'libmpi.12.dylib'],
} as const;

/** The launchers, and the daemons that stand for them on other nodes. */
const LAUNCHER_NAME = /^(mpirun|mpiexec|orterun|orted|prterun|prted?$|hydra_)/;
/** Where libraries lie, seen from above the programs' folder. The last is Intel MPI's. */
const LIBRARY_FOLDERS = ['lib', 'lib64', 'lib/release'];

function realPathOf(path: string): string[] {
  try {
    return [realpathSync(path)];
  } catch {
    return [];
  }
}

/** The launchers among this process's ancestors. Only Linux tells. */
function ancestralLaunchers(): string[] {
  const programs: string[] = [];
  for (let id = process.ppid; id > 0; id = Number(/^PPid:\s*(\d+)/m.exec(readSystemFile(`/proc/${id}/status`))?.[1]))
    programs.push(...realPathOf(`/proc/${id}/exe`));
  return programs.filter((program) => LAUNCHER_NAME.test(basename(program)));
}

function foldersBeside(programs: readonly string[]): string[] {
  return programs.flatMap((program) => LIBRARY_FOLDERS.map((folder) => join(dirname(program), '..', folder)));
}

function presentIn(folders: readonly string[], names: readonly string[]): string[] {
  return folders.flatMap((folder) => names.map((name) => join(folder, name))).filter((file) => existsSync(file));
}

/**
 * The files that may be this family's library, the likeliest first. `VIOLA_MPI` names the one to use. Homebrew and Spack
 * keep theirs off the loader's path, beside the launcher, and the system may have another of the same name.
 */
export function candidateFiles(family: Launch['family']): readonly string[] {
  const named = pathVariable('VIOLA_MPI');
  if (named) return named === 'none' ? [] : [named];
  const families = [FILES[family], FILES[family === 'mpich' ? 'openmpi' : 'mpich']];
  const chosenByUser = (process.env.LD_LIBRARY_PATH ?? '').split(delimiter).filter(Boolean);
  const preferred = [...chosenByUser, ...foldersBeside(ancestralLaunchers())];
  const onPath = ['mpirun', 'mpiexec'].flatMap((name) => findProgram(name) ?? []);
  return [
    ...new Set([
      ...families.flatMap((names) => [...presentIn(preferred, names), ...names]),
      ...presentIn(foldersBeside([...onPath.flatMap(realPathOf), ...onPath]), families.flat()),
    ]),
  ];
}
