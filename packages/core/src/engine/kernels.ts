import { field } from '@viola-sim/kernels/formula/expr';
import { leavesOf } from '@viola-sim/kernels/formula/walk';
import type { Values } from '@viola-sim/kernels/formula/walk';
import { lowerKernel } from '@viola-sim/kernels/program/lower';
import type { LoweredKernel } from '@viola-sim/kernels/program/lower';
import type { KernelProgram } from '@viola-sim/kernels/program/program';
import { InputError } from '../base/errors.js';
import type { Log } from '../base/log.js';
import { token } from '../base/token.js';
import { findCCompiler } from '../cpu/c-compiler.js';
import type { CCompiler } from '../cpu/c-compiler.js';
import { checkGhostDepth, checkReach, HostSweep } from '../cpu/host-sweep.js';
import type { SweepServices } from '../cpu/host-sweep.js';
import type { FieldArray } from '../mesh/field-array.js';
import type { FieldHolder, StoredField } from '../mesh/fields.js';
import { releaseArray } from '../parallel/memory.js';
import { checkKeys } from '../plugin/spelling.js';
import type { Clock } from '../schedule/clock.js';

export type Backend = 'native' | 'js';

export interface Kernel {
  /** Sweeps the host's arrays, and returns the program's means. Parameters default to the clock's variables. */
  run(parameters?: Values): Float64Array;
  /** Returns the means of a program that assigns nothing, taken on a device if the fields are there. */
  measure(parameters?: Values): Promise<Float64Array>;
  dispose(): void;
}

export interface KernelOptions {
  /** Arrays that the program names as if they were fields, such as work space. Their ghost zones are the caller's to refresh. */
  readonly arrays?: Readonly<Record<string, FieldArray>>;
  /** For a method that holds its fields in an unfinished state in their own arrays, and sweeps them as they are. */
  readonly holder?: FieldHolder;
}

export interface Kernels {
  /** Checks the program now, and compiles it when it first runs. */
  compile(program: KernelProgram, options?: KernelOptions): Kernel;
  /** Chooses the back end of all the run's kernels. `auto` takes native code where there is a C compiler. */
  select(backend: Backend | 'auto'): Backend;
}
export const Kernels = token<Kernels>('Kernels');

interface KernelServices extends SweepServices {
  readonly clock: Clock;
  readonly log: Log;
}

/** Marks the work array in which a field's new values wait until the sweep no longer needs its old ones. */
const NEXT = 'next ';

export class KernelCompiler implements Kernels {
  private readonly services: KernelServices;
  private choice?: { backend: Backend; compiler?: CCompiler };

  constructor(services: KernelServices) {
    this.services = services;
  }

  select(backend: Backend | 'auto'): Backend {
    if (this.choice && (backend === 'auto' || backend === this.choice.backend)) return this.choice.backend;
    const compiler = backend === 'js' ? 'the config asks for it' : findCCompiler();
    if (typeof compiler === 'string' && backend === 'native') {
      throw new InputError(
        `The native back end needs a C compiler, but ${compiler}. Install gcc or clang, or use "backend: js".`,
      );
    }
    this.choice = typeof compiler === 'string' ? { backend: 'js' } : { backend: 'native', compiler };
    const reason = typeof compiler === 'string' ? compiler : `found ${compiler.description}`;
    this.services.log.info(`CPU back end: ${this.choice.backend} (${reason}).`);
    this.services.log.record('backend', this.choice.backend);
    return this.choice.backend;
  }

  compile(program: KernelProgram, { arrays = {}, holder }: KernelOptions = {}): Kernel {
    const { fields, mesh, clock, ghosts } = this.services;
    checkKeys("A kernel's program", program, ['prepare', 'assign', 'means', 'precision']);
    const lowered = lowerKernel(program, mesh.precision);
    checkReach(lowered, this.services);
    const names = lowered.arrays.filter((name) => !Object.hasOwn(arrays, name));
    let resolved: StoredField[] | undefined;
    const used = (): StoredField[] => {
      if (!resolved && ghosts.walls.length > 0)
        checkGhostDepth(lowered, (name) =>
          names.includes(name) ? (fields.declaration(name).ghosts ?? 0) : arrays[name].ghosts[0],
        );
      return (resolved ??= names.map((name) => fields.stored(name)));
    };
    // A service may compile before the fields have been declared.
    if (fields.isComplete) used();
    const written = Object.keys({ ...program.prepare, ...program.assign }).filter((name) => names.includes(name));
    let built: { sweeps: HostSweep[]; work: FieldArray[] } | undefined;

    const wanted = lowered.uniforms.flatMap(leavesOf).flatMap((leaf) => (leaf.kind === 'parameter' ? [leaf.name] : []));
    const completed = (given: Values): Values =>
      wanted.every((name) => name in given) ? given : { ...clock.values(), ...given };

    const run = (given: Values = {}): Float64Array => {
      const parameters = completed(given);
      for (const stored of used()) if (!holder || stored.holder !== holder) fields.assertCurrent(stored);
      if (!holder && written.length > 0) {
        fields.assertWritable(written[0]);
        fields.modified(written);
      }
      const [main, copyBack] = (built ??= this.build(program, lowered, arrays)).sweeps;
      const means = main.run(parameters);
      copyBack?.run(parameters);
      return means;
    };
    return {
      run,
      async measure(parameters = {}) {
        const [owner, ...others] = new Set(used().map((stored) => stored.holder));
        const isPortable = others.length === 0 && written.length === 0 && names.length === lowered.arrays.length;
        if (owner?.measure && isPortable) return owner.measure(program, completed(parameters));
        await fields.fetch(names);
        return run(parameters);
      },
      dispose() {
        for (const sweep of built?.sweeps ?? []) sweep.dispose();
        for (const { data } of built?.work ?? []) releaseArray(data);
        built = undefined;
      },
    };
  }

  private build(
    program: KernelProgram,
    lowered: LoweredKernel,
    given: Readonly<Record<string, FieldArray>>,
  ): { sweeps: HostSweep[]; work: FieldArray[] } {
    const { fields, mesh } = this.services;
    this.select('auto');
    const arrays = new Map(
      lowered.arrays.map((name) => [
        name,
        Object.hasOwn(given, name) ? given[name] : fields.memoryOf(fields.stored(name)),
      ]),
    );
    const arrayOf = (name: string): FieldArray => arrays.get(name) as FieldArray;
    const sweepOf = (kernel: LoweredKernel): HostSweep =>
      new HostSweep(kernel, kernel.arrays.map(arrayOf), this.choice?.compiler, this.services);
    const assigned = Object.entries(program.assign ?? {});
    const overwritten = assigned
      .map(([name]) => name)
      .filter((name) => lowered.reach[lowered.arrays.indexOf(name)].some(Boolean));
    if (overwritten.length === 0) return { sweeps: [sweepOf(lowered)], work: [] };

    for (const name of overwritten) arrays.set(NEXT + name, fields.scratch({ precision: arrayOf(name).precision }));
    const assign = Object.fromEntries(
      assigned.map(([name, value]) => [overwritten.includes(name) ? NEXT + name : name, value]),
    );
    const copyBack = Object.fromEntries(overwritten.map((name) => [name, field(NEXT + name)]));
    const programs = [
      { ...program, assign },
      { assign: copyBack, precision: program.precision },
    ];
    return {
      sweeps: programs.map((each) => sweepOf(lowerKernel(each, mesh.precision))),
      work: overwritten.map((name) => arrayOf(NEXT + name)),
    };
  }
}
