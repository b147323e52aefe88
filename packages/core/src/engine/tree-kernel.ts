import type { Precision } from '@viola-sim/kernels/formula/expr';
import { levelValues } from '@viola-sim/kernels/formula/levels';
import type { Values } from '@viola-sim/kernels/formula/walk';
import { arraysOf, checkRange, lowerProgram, writtenBy } from '@viola-sim/kernels/program/lower';
import type { Program } from '@viola-sim/kernels/program/lower';
import type { KernelProgram, ParsedStage } from '@viola-sim/kernels/program/program';
import type { Debt } from '../mesh/field-store.js';
import type { Refinement } from '../mesh/mesh.js';
import type { TreeMemory } from '../tree/memory.js';
import type { Selection } from '../tree/pass.js';
import { fieldsBehind } from '../tree/rim-sweep.js';
import { checkInterface, TreeSweep } from '../tree/tree-sweep.js';
import type { ProgramServices } from './bound-program.js';
import { checkAxes } from './checks.js';
import type { Kernel, LevelChoice } from './kernels.js';
import { uniformsOf } from './uniforms.js';

export interface TreeKernelServices extends ProgramServices {
  /** It exists once all fields have been declared. */
  tree(): TreeMemory;
}

type Where = LevelChoice & Pick<Selection, 'whole'>;

/** A program on the leaves of a refined mesh. */
export class TreeKernel implements Kernel {
  private readonly program: Program;
  private readonly precision: Precision | undefined;
  private readonly meeting: KernelProgram['interface'];
  private readonly services: TreeKernelServices;
  private readonly names: readonly string[];
  private readonly written: readonly string[];
  private readonly uniforms: (given: Values, target: Float64Array) => void;
  private compiled: TreeSweep | undefined;

  constructor(
    stages: readonly ParsedStage[],
    { precision, interface: meeting }: KernelProgram,
    services: TreeKernelServices,
  ) {
    const { mesh, fields } = services;
    this.program = lowerProgram(stages, mesh.precision);
    this.names = arraysOf(this.program).flatMap(fieldsBehind);
    this.written = writtenBy(this.program);
    this.precision = precision;
    this.meeting = meeting;
    this.services = services;
    this.uniforms = uniformsOf(this.program, () => services.defaults());
    checkAxes(this.program, mesh);
    checkRange(this.atPrecision());
    checkInterface(this.program, meeting, (mesh.refinement as Refinement).block);
    if (fields.isComplete) for (const name of this.names) fields.stored(name);
  }

  run(parameters: Values = {}, where: Where = {}): Float64Array {
    const { level, whole, towardsCoarser = 2 / 3, towardsFiner = 4 / 3 } = where;
    const { fields } = this.services;
    for (const name of this.written.filter((each) => !fields.stored(each).work)) fields.assertWritable(name);
    this.services.tree().springs.set([towardsCoarser, towardsFiner]);
    return this.ready().run({ level, whole, ignoresFiner: towardsFiner === 0 }, this.setter(parameters));
  }

  async sweep(parameters?: Values, where?: Where): Promise<Record<string, number>> {
    const results = this.run(parameters, where);
    return Object.fromEntries(this.program.results.map(({ name }, index) => [name, results[index]]));
  }

  async measure(parameters?: Values): Promise<Float64Array> {
    return this.run(parameters);
  }

  /** Gives each block's own results. Parents are restricted first. */
  byBlock(parameters: Values, selection: Selection): ReturnType<TreeSweep['byBlock']> {
    const sweep = this.ready();
    if (selection.parents) this.services.tree().restrict(this.names.filter((name) => !this.written.includes(name)));
    return sweep.byBlock(selection, this.setter(parameters));
  }

  postpone(parameters: Values): () => boolean {
    const { fields } = this.services;
    const sweep = this.ready();
    let isOwed = true;
    const debt: Debt = {
      settle: () => {
        isOwed = false;
        sweep.run({}, this.setter(parameters));
      },
    };
    fields.defer(debt, this.names);
    return () => {
      fields.forgive(debt);
      return isOwed;
    };
  }

  dispose(): void {
    this.compiled?.dispose();
    this.compiled = undefined;
  }

  /** A restart may widen the fields after the program has been read. */
  private atPrecision(): Program {
    const { mesh, fields } = this.services;
    const isWide = this.names.some((name) => fields.isWidened(name));
    return { ...this.program, precision: this.precision ?? (isWide ? 64 : mesh.precision) };
  }

  private ready(): TreeSweep {
    const { backends } = this.services;
    const memory = this.services.tree();
    memory.take(this.names);
    return (this.compiled ??= new TreeSweep(this.atPrecision(), this.meeting, memory, backends.compiler));
  }

  private setter(parameters: Values): (level: number, target: Float64Array) => void {
    const { spacing } = this.services.mesh;
    return (level, target) => this.uniforms({ ...parameters, ...levelValues(spacing, level) }, target);
  }
}
