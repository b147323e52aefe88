import type { Precision } from '@viola-sim/kernels/formula/expr';
import { atLevel } from '@viola-sim/kernels/formula/levels';
import type { Values } from '@viola-sim/kernels/formula/walk';
import { arraysOf, checkRange, lowerProgram, writtenBy } from '@viola-sim/kernels/program/lower';
import type { Program } from '@viola-sim/kernels/program/lower';
import type { ParsedStage } from '@viola-sim/kernels/program/program';
import { HostSweep } from '../cpu/host-sweep.js';
import type { SweepServices } from '../cpu/host-sweep.js';
import type { FieldArray } from '../mesh/field-array.js';
import type { FieldStore } from '../mesh/field-store.js';
import type { Backends } from './backends.js';
import { checkGhostDepth, checkReach, ghostZonesRead } from './checks.js';
import { uniformsOf } from './uniforms.js';

export interface ProgramServices extends SweepServices {
  readonly fields: FieldStore;
  readonly backends: Backends;
  /** The clock's variables. */
  defaults(): Values;
}

export interface ProgramSource {
  readonly stages: readonly ParsedStage[];
  readonly precision?: Precision;
  readonly arrays?: Readonly<Record<string, FieldArray>>;
}

/** A program, lowered for the fields and walls as they are now. */
export class BoundProgram {
  readonly program: Program;
  /** The fields that it uses, and those of them that it assigns. */
  readonly names: readonly string[];
  readonly written: readonly string[];
  private readonly given: Readonly<Record<string, FieldArray>>;
  private readonly services: ProgramServices;
  private readonly generation: number;
  private evaluate: ((parameters: Values, target: Float64Array) => void) | undefined;
  private sweep: HostSweep | undefined;

  constructor({ stages, precision, arrays = {} }: ProgramSource, services: ProgramServices) {
    const { fields, mesh, ghosts, communicator, backends } = services;
    const isField = (name: string): boolean => !Object.hasOwn(arrays, name);
    // A service may compile before the fields have been declared.
    const rulesFor = (name: string): ReturnType<typeof ghosts.formulasFor> =>
      fields.isComplete && isField(name) ? ghosts.formulasFor(fields.boundaryOf(name)) : undefined;
    const lowered = lowerProgram(stages, precision ?? mesh.precision, rulesFor);
    const program = { ...lowered, uniforms: lowered.uniforms.map((formula) => atLevel(formula, mesh.spacing, 0)) };
    this.names = arraysOf(program).filter(isField);
    this.written = writtenBy(program).filter(isField);
    this.program =
      !precision && this.names.some((name) => fields.isWidened(name)) ? { ...program, precision: 64 } : program;
    this.given = arrays;
    this.services = services;
    this.generation = fields.generation;
    checkReach(program, mesh, communicator.size);
    if (!backends.gpu) checkRange(this.program);
    if (!fields.isComplete) return;
    const shadowed = program.grids.find(({ name, isArray }) => !isArray && fields.has(name));
    if (shadowed) throw new Error(`A kernel's "let" cannot be called "${shadowed.name}", since a field is.`);
    for (const name of this.names) fields.stored(name);
    checkGhostDepth(program, ghosts.walledAxes, (name) =>
      isField(name) ? (fields.declaration(name).ghosts ?? 0) : arrays[name].ghosts[0],
    );
  }

  /** Once fields are declared or widened, a program must be bound again. */
  get isOutdated(): boolean {
    return this.generation !== this.services.fields.generation;
  }

  /** Why the run's GPU cannot take it, if it cannot. */
  get objection(): string | undefined {
    const { backends, ghosts } = this.services;
    if (this.names.length < arraysOf(this.program).length) return "it works on arrays in the host's memory";
    if (ghostZonesRead(this.program, ghosts.walledAxes).size > 0) return 'a boundary has a "rule" and no "formula"';
    return backends.gpu?.objectionTo(this.program);
  }

  get onHost(): HostSweep {
    if (this.sweep) return this.sweep;
    const { fields, ghosts, backends } = this.services;
    const isGiven = (name: string): boolean => Object.hasOwn(this.given, name);
    const of = (name: string): FieldArray => (isGiven(name) ? this.given[name] : fields.memoryOf(fields.stored(name)));
    const fillGhostZones = (name: string): void => {
      if (isGiven(name)) return;
      const { field, linear } = fields.boundaryOf(name);
      ghosts.refresh(of(name), field, { linear });
    };
    checkRange(this.program);
    return (this.sweep = new HostSweep(this.program, { of, fillGhostZones }, backends.compiler, this.services));
  }

  runOnHost(parameters: Values): Float64Array {
    const sweep = this.onHost;
    this.uniformsFor(parameters, sweep.uniforms);
    return sweep.run();
  }

  uniformsFor(parameters: Values, target: Float64Array = new Float64Array(this.program.uniforms.length)): Float64Array {
    (this.evaluate ??= uniformsOf(this.program, () => this.services.defaults()))(parameters, target);
    return target;
  }

  dispose(): void {
    this.sweep?.dispose();
    this.sweep = undefined;
  }
}

/** Binds a program now, which checks it, and again whenever it is asked for and outdated. */
export function binder(source: ProgramSource, services: ProgramServices): () => BoundProgram {
  let bound = new BoundProgram(source, services);
  return () => {
    if (!bound.isOutdated) return bound;
    bound.dispose();
    return (bound = new BoundProgram(source, services));
  };
}
