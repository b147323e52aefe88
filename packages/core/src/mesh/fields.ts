import { triple } from '@viola-sim/kernels/formula/expr';
import type { Values } from '@viola-sim/kernels/formula/walk';
import type { KernelProgram } from '@viola-sim/kernels/program/program';
import { suggest } from '../base/errors.js';
import { token } from '../base/token.js';
import { releaseArray } from '../parallel/memory.js';
import type { Precision, RealArrayOf } from '../parallel/memory.js';
import type { Threads } from '../parallel/threads.js';
import type { FieldDeclaration } from '../plugin/define.js';
import { allocateFieldArray } from './field-array.js';
import type { FieldArray } from './field-array.js';
import { product } from './mesh.js';
import type { Block, Mesh } from './mesh.js';
import { touchTask } from './touch-task.js';
import { createView } from './view.js';
import type { FieldView, ReadonlyFieldView } from './view.js';

export interface ViewOptions<P extends Precision = Precision> {
  /** `exclude`, the default, hides ghost zones; `include` demands them; `permit` shows them if there are any. */
  readonly ghosts?: 'include' | 'exclude' | 'permit';
  /** 1 gives the values at the start of the latest cycle, 2 those a cycle earlier, and so on. */
  readonly history?: number;
  /** The precision that the caller relies on. */
  readonly precision?: P;
  /** One of `mesh.blocks()`. On a refined mesh, a view without it shows the root lattice. */
  readonly block?: Block;
}

/** Whatever keeps newer values than the host's arrays: a device, or a method that defers the end of its step. */
export interface FieldHolder {
  /** Brings at least these host arrays up to date. */
  fetch(names: readonly string[]): void | Promise<void>;
  /** Takes a program's lattice means where the fields are, with no copy. */
  measure?(program: KernelProgram, parameters: Values): Promise<Float64Array>;
}

export interface Fields {
  /** Every field of the run, in the order declared. History appears as `<name>_history<n>`. */
  readonly names: readonly string[];
  declaration(name: string): FieldDeclaration;
  view<P extends Precision = Precision>(name: string, options?: ViewOptions<P>): FieldView<RealArrayOf<P>>;
  readonlyView<P extends Precision = Precision>(
    name: string,
    options?: ViewOptions<P>,
  ): ReadonlyFieldView<RealArrayOf<P>>;
  /**
   * The field's memory and layout, to hand to threads. After writing to it outside a method's step, call `modified`.
   * That of a refined mesh's `block` is only for reading, and all of a field's blocks share one `data`.
   */
  array(name: string, block?: Block): FieldArray;
  /** Work space in a field's layout. Call `releaseArray` on its data when done. */
  scratch(options?: { precision?: Precision; ghosts?: number }): FieldArray;
  /** Makes the host's copies current. The scheduler does this for plugins, unless they declare `onDemand`. */
  fetch(names: readonly string[]): Promise<void>;
  /** Says that the host's copies have changed, so that any holder must take them again. */
  modified(names: readonly string[]): void;
  /** Says that `holder` now has newer values than the host. */
  hold(holder: FieldHolder, names: readonly string[]): void;
  /** The mesh's precision, unless the field has been widened. */
  precisionOf(name: string): Precision;
  /** Gives these fields 64 bits from now on, in new arrays, for values that outgrow the range of 32. Fetch them first. */
  widen(names: readonly string[]): void;
  /** Who has a valid copy of this field away from the host's array, if anyone. */
  holderOf(name: string): FieldHolder | undefined;
}
export const Fields = token<Fields>('Fields');

/** A field for kernels alone. */
export interface WorkField {
  /** The default is the mesh's. */
  readonly precision?: Precision;
  /** The field whose boundaries it has. */
  readonly boundaryOf?: string;
  /** Leaves out what those boundaries add to a field of zeros, which is the form that a linear solver's corrections obey. */
  readonly linear?: boolean;
}

/** A sweep that has been put off. It is done before anything else uses its fields, wherever they are. */
export interface Debt {
  settle(): void;
}

export interface StoredField {
  declaration: FieldDeclaration;
  precision: Precision;
  readonly work?: WorkField;
  array?: FieldArray;
  holder?: FieldHolder;
  /** The holder's values are newer than the array's. */
  stale: boolean;
  debt?: Debt;
  /** What last changed it would have said if it were not finite. */
  isWatched?: boolean;
}

/** It does not matter where an array of fewer bytes lies. */
const SMALL_BYTES = 8e6;

export function historyName(name: string, age: number): string {
  return age === 0 ? name : `${name}_history${age}`;
}

/** Memory is allocated at first use, so that a config can be checked on a machine that could not run it. */
export class FieldStore implements Fields {
  private readonly mesh: Mesh;
  private readonly fields = new Map<string, StoredField>();
  private withHistory: FieldDeclaration[] = [];
  /** Set while an output runs: outputs must not change the trajectory. */
  frozen = false;
  /** On a refined mesh, gives a block's array. */
  blockArray: ((name: string, block: Block, isForWriting: boolean) => FieldArray) | undefined;
  /** The threads that will sweep the fields. */
  threads: Threads | undefined;
  /** Every plugin has declared its fields. */
  isComplete = false;
  /** Rises at each change after which programs must be lowered again. */
  generation = 0;

  constructor(mesh: Mesh) {
    this.mesh = mesh;
  }

  get names(): string[] {
    return [...this.fields].flatMap(([name, { work }]) => (work ? [] : name));
  }

  get keepsHistory(): boolean {
    return this.withHistory.length > 0;
  }

  /** Adds a field, or deepens its ghost zones and history. */
  declare(request: FieldDeclaration): void {
    const known = this.fields.get(request.name)?.declaration ?? request;
    const ghosts = Math.max(known.ghosts ?? 0, request.ghosts ?? 0);
    const history = Math.max(known.history ?? 0, request.history ?? 0);
    const precision = this.fields.get(request.name)?.precision ?? this.mesh.precision;
    for (let age = 0; age <= history; age++) {
      const name = historyName(request.name, age);
      const declaration = age === 0 ? { ...known, ghosts, history } : { name, ghosts, optional: true };
      const field: StoredField = this.fields.get(name) ?? { declaration, precision, stale: false };
      if (field.array && field.array.ghosts[0] !== ghosts)
        throw new Error(`Field "${name}" was used before its ghost zones were declared.`);
      this.fields.set(name, Object.assign(field, { declaration }));
    }
    this.withHistory = [...this.fields.values()].map(({ declaration }) => declaration).filter((field) => field.history);
  }

  complete(): void {
    this.isComplete = true;
    this.generation++;
  }

  /** Returns its name, which no formula's text can hold. */
  addWork(work: WorkField, ghosts = 0): string {
    const name = `work ${this.fields.size}`;
    const { precision = this.mesh.precision } = work;
    this.fields.set(name, { declaration: { name, ghosts }, precision, work, stale: false });
    return name;
  }

  /** Says that the host's array is the field, whatever a holder has. */
  replaced(name: string): StoredField {
    return Object.assign(this.stored(name), { holder: undefined, stale: false });
  }

  /** Gives back the memory of a work field whose values are of no more use. */
  discard(name: string): void {
    const field = this.replaced(name);
    if (field.array) releaseArray(field.array.data);
  }

  /** The field whose boundaries this one has. */
  boundaryOf(name: string): { field: string; linear: boolean } {
    const { work } = this.stored(name);
    return { field: work?.boundaryOf ?? name, linear: work?.linear ?? false };
  }

  /** The memory of all fields on this rank. */
  get bytes(): number {
    const { block, dimensions } = this.mesh;
    let bits = 0;
    for (const { declaration, precision } of this.names.map((name) => this.stored(name))) {
      const extents = triple((axis) => block.size[axis] + (axis < dimensions ? 2 * (declaration.ghosts ?? 0) : 0));
      bits += product(extents) * precision;
    }
    return bits / 8;
  }

  precisionOf(name: string): Precision {
    return this.stored(name).precision;
  }

  isWidened(name: string): boolean {
    const field = this.fields.get(name);
    return field !== undefined && !field.work && field.precision > this.mesh.precision;
  }

  widen(names: readonly string[]): void {
    const withHistory = names.flatMap((name) =>
      Array.from({ length: 1 + (this.declaration(name).history ?? 0) }, (_, age) => historyName(name, age)),
    );
    for (const name of withHistory.filter((each) => this.stored(each).precision === 32)) {
      this.modified([name]);
      const field = this.stored(name);
      const narrow = field.array;
      Object.assign(field, { precision: 64, array: undefined });
      this.generation++;
      if (!narrow) continue;
      this.memoryOf(field).data.set(narrow.data);
      releaseArray(narrow.data);
    }
  }

  has(name: string): boolean {
    return this.fields.has(name);
  }

  stored(name: string): StoredField {
    const field = this.fields.get(name);
    if (!field) throw new Error(`There is no field "${name}". ${suggest(name, this.names)}`);
    return field;
  }

  declaration(name: string): FieldDeclaration {
    return this.stored(name).declaration;
  }

  /** The array, whether or not its values are current. */
  memoryOf(field: StoredField): FieldArray {
    if (field.array) return field.array;
    const array = this.scratch({ precision: field.precision, ghosts: field.declaration.ghosts });
    const { data, start, stride, size } = array;
    const axis = this.mesh.dimensions - 1;
    if (data.byteLength > SMALL_BYTES && axis > 0 && !field.work && !this.mesh.refinement)
      this.threads?.run(touchTask, { data, start, stride: stride[axis] }, size[axis]);
    return (field.array = array);
  }

  assertCurrent(field: StoredField): void {
    if (field.debt) this.settle([field.declaration.name]);
    if (!field.stale) return;
    throw new Error(
      `The host's copy of "${field.declaration.name}" is out of date. List it in the plugin's "needs", or await fields.fetch first. For a kernel's results, await kernel.sweep().`,
    );
  }

  assertWritable(name: string): void {
    if (this.frozen) throw new Error(`An output cannot change "${name}". To read it, use readonlyView.`);
  }

  array(name: string, block?: Block): FieldArray {
    if (block && this.blockArray) return this.blockArray(name, block, false);
    const field = this.stored(name);
    this.assertCurrent(field);
    return this.memoryOf(field);
  }

  scratch({
    precision = this.mesh.precision,
    ghosts = 0,
  }: { precision?: Precision; ghosts?: number } = {}): FieldArray {
    return allocateFieldArray(this.mesh, precision, ghosts);
  }

  view<P extends Precision>(name: string, options: ViewOptions<P> = {}): FieldView<RealArrayOf<P>> {
    if (!this.frozen && !(options.block && this.blockArray)) this.modified([name]);
    return this.open(name, options, !this.frozen);
  }

  readonlyView<P extends Precision>(name: string, options: ViewOptions<P> = {}): ReadonlyFieldView<RealArrayOf<P>> {
    return this.open(name, options, false);
  }

  async fetch(names: readonly string[]): Promise<void> {
    this.settle(names);
    const stale = names.filter((name) => this.stored(name).stale);
    for (const holder of new Set(stale.map((name) => this.holderOf(name)))) {
      const held = stale.filter((name) => this.holderOf(name) === holder);
      // Cleared first, so that the holder can reach the arrays that it is to fill.
      for (const name of held) this.stored(name).stale = false;
      const { frozen } = this;
      this.frozen = false;
      await holder?.fetch(held);
      this.frozen = frozen;
    }
  }

  modified(names: readonly string[]): void {
    for (const name of names) {
      const field = this.stored(name);
      this.assertCurrent(field);
      field.holder = undefined;
      field.isWatched = false;
    }
  }

  hold(holder: FieldHolder, names: readonly string[]): void {
    for (const name of names) {
      const field = this.stored(name);
      field.holder = holder;
      field.stale = true;
    }
  }

  /** Says that `holder` has the same values as the host. */
  share(holder: FieldHolder, names: readonly string[]): void {
    for (const name of names) {
      this.assertCurrent(this.stored(name));
      this.stored(name).holder = holder;
    }
  }

  defer(debt: Debt, names: readonly string[]): void {
    for (const name of names) this.stored(name).debt = debt;
  }

  /** Drops a debt that its owner takes back. */
  forgive(debt: Debt): void {
    for (const field of this.fields.values()) if (field.debt === debt) field.debt = undefined;
  }

  settle(names: readonly string[]): void {
    for (const name of names) {
      const { debt } = this.stored(name);
      if (!debt) continue;
      this.forgive(debt);
      debt.settle();
    }
  }

  holderOf(name: string): FieldHolder | undefined {
    return this.stored(name).holder;
  }

  /** Moves each field's history back by one cycle. */
  async rememberHistory(ghosts: { refresh(array: FieldArray, name: string): void }): Promise<void> {
    for (const { name, history = 0 } of this.withHistory) {
      await this.fetch([name]);
      if (this.declaration(name).ghosts) ghosts.refresh(this.array(name), name);
      for (let age = history; age > 0; age--) {
        this.modified([historyName(name, age)]);
        this.array(historyName(name, age)).data.set(this.array(historyName(name, age - 1)).data);
      }
    }
  }

  dispose(): void {
    for (const { array } of this.fields.values()) if (array) releaseArray(array.data);
  }

  private open<P extends Precision>(
    name: string,
    options: ViewOptions<P>,
    writable: boolean,
  ): FieldView<RealArrayOf<P>> {
    const { declaration: declared, precision: bits } = this.stored(name);
    const { ghosts = 'exclude', history = 0, precision = bits } = options;
    if (precision !== bits) {
      throw new Error(`Field "${name}" has ${bits} bits, but a ${precision}-bit view was asked for.`);
    }
    if (!['include', 'exclude', 'permit'].includes(ghosts))
      throw new Error('"ghosts" must be include, exclude or permit.');
    if (options.block && this.blockArray) {
      if (ghosts === 'include')
        throw new Error('The blocks of a refined mesh have no ghost zones. Read neighbours in a kernel.');
      return createView(name, this.blockArray(name, options.block, writable), false, writable) as FieldView<
        RealArrayOf<P>
      >;
    }
    if (ghosts === 'include' && !declared.ghosts) {
      throw new Error(`Field "${name}" has no ghost zones. Declare it as { name: '${name}', ghosts: 1 }.`);
    }
    if (history > (declared.history ?? 0)) {
      throw new Error(
        `Field "${name}" keeps ${declared.history ?? 0} cycles of history. Declare it with history: ${history}.`,
      );
    }
    return createView(name, this.array(historyName(name, history)), ghosts !== 'exclude', writable) as FieldView<
      RealArrayOf<P>
    >;
  }
}
