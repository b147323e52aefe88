import { triple } from '@viola-sim/kernels/formula/expr';
import { suggest } from '../base/errors.js';
import { releaseArray } from '../parallel/memory.js';
import type { Precision, RealArrayOf } from '../parallel/memory.js';
import type { Threads } from '../parallel/threads.js';
import type { FieldDeclaration } from '../plugin/define.js';
import { allocateFieldArray } from './field-array.js';
import type { FieldArray } from './field-array.js';
import type { FieldHolder, Fields, WorkField } from './fields.js';
import { historyName, namesByAge } from './history.js';
import { product } from './mesh.js';
import type { Block, Mesh } from './mesh.js';
import { checkViewOptions, createView } from './view.js';
import type { FieldView, ReadonlyFieldView, ViewOptions } from './view.js';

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

/** Memory is allocated at first use, so that a config can be checked on a machine that could not run it. */
export class FieldStore implements Fields {
  private readonly mesh: Mesh;
  private readonly fields = new Map<string, StoredField>();
  private readonly threads: Threads | undefined;
  /** The fields that keep earlier values. */
  withHistory: readonly FieldDeclaration[] = [];
  /** Set while an output runs: outputs must not change the trajectory. */
  frozen = false;
  /** On a refined mesh, gives a block's array. */
  blockArray: ((name: string, block: Block, isForWriting: boolean) => FieldArray) | undefined;
  /** Every plugin has declared its fields. */
  isComplete = false;
  /** Rises at each change after which programs must be lowered again. */
  generation = 0;

  /** `threads` are those that will sweep the fields' arrays. */
  constructor(mesh: Mesh, threads?: Threads) {
    this.mesh = mesh;
    this.threads = threads;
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
    const withHistory = names.flatMap((name) => namesByAge(this.declaration(name)));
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
    const { precision, declaration, work } = field;
    return (field.array ??= allocateFieldArray(
      this.mesh,
      precision,
      declaration.ghosts ?? 0,
      work ? undefined : this.threads,
    ));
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

  dispose(): void {
    for (const { array } of this.fields.values()) if (array) releaseArray(array.data);
  }

  private open<P extends Precision>(
    name: string,
    options: ViewOptions<P>,
    writable: boolean,
  ): FieldView<RealArrayOf<P>> {
    const { declaration, precision } = this.stored(name);
    const { block, ghosts = 'exclude', history = 0 } = options;
    checkViewOptions(declaration, precision, options, Boolean(block && this.blockArray));
    const array = (block && this.blockArray?.(name, block, writable)) ?? this.array(historyName(name, history));
    return createView(name, array, ghosts !== 'exclude', writable) as FieldView<RealArrayOf<P>>;
  }
}
