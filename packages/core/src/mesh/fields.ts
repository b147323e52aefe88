import type { Values } from '@viola-sim/kernels/formula/walk';
import type { KernelProgram } from '@viola-sim/kernels/program/program';
import { token } from '../base/token.js';
import type { Precision, RealArrayOf } from '../parallel/memory.js';
import type { FieldDeclaration } from '../plugin/define.js';
import type { FieldArray } from './field-array.js';
import type { Block } from './mesh.js';
import type { FieldView, ReadonlyFieldView, ViewOptions } from './view.js';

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
