import { triple } from '@viola-sim/kernels/formula/expr';
import type { Values } from '@viola-sim/kernels/formula/walk';
import type { KernelProgram } from '@viola-sim/kernels/program/program';
import { suggest } from '../base/errors.js';
import { token } from '../base/token.js';
import { releaseArray } from '../parallel/memory.js';
import type { Precision, RealArrayOf } from '../parallel/memory.js';
import type { FieldDeclaration } from '../plugin/define.js';
import { allocateFieldArray } from './field-array.js';
import type { FieldArray } from './field-array.js';
import { product } from './mesh.js';
import type { Mesh } from './mesh.js';
import { createView } from './view.js';
import type { FieldView, ReadonlyFieldView } from './view.js';

export interface ViewOptions<P extends Precision = Precision> {
  /** `exclude`, the default, hides ghost zones; `include` demands them; `permit` shows them if there are any. */
  readonly ghosts?: 'include' | 'exclude' | 'permit';
  /** 1 gives the values at the start of the latest cycle, 2 those a cycle earlier, and so on. */
  readonly history?: number;
  /** The precision that the caller relies on. */
  readonly precision?: P;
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
  /** The field's memory and layout, to hand to threads. After writing to it outside a method's step, call `modified`. */
  array(name: string): FieldArray;
  /** Work space in a field's layout. Call `releaseArray` on its data when done. */
  scratch(options?: { precision?: Precision; ghosts?: number }): FieldArray;
  /** Makes the host's copies current. The scheduler does this for plugins, unless they declare `onDemand`. */
  fetch(names: readonly string[]): Promise<void>;
  /** Says that the host's copies have changed, so that any holder must take them again. */
  modified(names: readonly string[]): void;
  /** Says that `holder` now has newer values than the host. */
  hold(holder: FieldHolder, names: readonly string[]): void;
  /** Who has a valid copy of this field away from the host's array, if anyone. */
  holderOf(name: string): FieldHolder | undefined;
}
export const Fields = token<Fields>('Fields');

export interface StoredField {
  declaration: FieldDeclaration;
  array?: FieldArray;
  holder?: FieldHolder;
  /** The holder's values are newer than the array's. */
  stale: boolean;
}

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
  /** Every plugin has declared its fields. */
  isComplete = false;

  constructor(mesh: Mesh) {
    this.mesh = mesh;
  }

  get names(): string[] {
    return [...this.fields.keys()];
  }

  get keepsHistory(): boolean {
    return this.withHistory.length > 0;
  }

  /** Adds a field, or deepens its ghost zones and history. */
  declare(request: FieldDeclaration): void {
    const known = this.fields.get(request.name)?.declaration ?? request;
    const ghosts = Math.max(known.ghosts ?? 0, request.ghosts ?? 0);
    const history = Math.max(known.history ?? 0, request.history ?? 0);
    for (let age = 0; age <= history; age++) {
      const name = historyName(request.name, age);
      const declaration = age === 0 ? { ...known, ghosts, history } : { name, ghosts, optional: true };
      const field: StoredField = this.fields.get(name) ?? { declaration, stale: false };
      if (field.array && field.array.ghosts[0] !== ghosts)
        throw new Error(`Field "${name}" was used before its ghost zones were declared.`);
      this.fields.set(name, Object.assign(field, { declaration }));
    }
    this.withHistory = [...this.fields.values()].map(({ declaration }) => declaration).filter((field) => field.history);
  }

  /** The memory of all fields on this rank. */
  get bytes(): number {
    const { block, dimensions, precision } = this.mesh;
    let values = 0;
    for (const { declaration } of this.fields.values()) {
      values += product(triple((axis) => block.size[axis] + (axis < dimensions ? 2 * (declaration.ghosts ?? 0) : 0)));
    }
    return (values * precision) / 8;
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
    return (field.array ??= this.scratch({ ghosts: field.declaration.ghosts }));
  }

  assertCurrent(field: StoredField): void {
    if (!field.stale) return;
    throw new Error(
      `The host's copy of "${field.declaration.name}" is out of date. List it in the plugin's "needs", or await fields.fetch first.`,
    );
  }

  assertWritable(name: string): void {
    if (this.frozen) throw new Error(`An output cannot change "${name}". To read it, use readonlyView.`);
  }

  array(name: string): FieldArray {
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
    if (!this.frozen) this.modified([name]);
    return this.open(name, options, !this.frozen);
  }

  readonlyView<P extends Precision>(name: string, options: ViewOptions<P> = {}): ReadonlyFieldView<RealArrayOf<P>> {
    return this.open(name, options, false);
  }

  async fetch(names: readonly string[]): Promise<void> {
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
    }
  }

  hold(holder: FieldHolder, names: readonly string[]): void {
    for (const name of names) {
      const field = this.stored(name);
      field.holder = holder;
      field.stale = true;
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
    const { ghosts = 'exclude', history = 0, precision = this.mesh.precision } = options;
    const declared = this.declaration(name);
    if (precision !== this.mesh.precision) {
      throw new Error(`Field "${name}" has ${this.mesh.precision} bits, but a ${precision}-bit view was asked for.`);
    }
    if (!['include', 'exclude', 'permit'].includes(ghosts))
      throw new Error('"ghosts" must be include, exclude or permit.');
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
