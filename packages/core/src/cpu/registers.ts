import { compileFunction } from 'node:vm';
import { emitNumbers } from '@viola-sim/kernels/emit/js/numbers';
import type { Expr } from '@viola-sim/kernels/formula/expr';
import type { Values } from '@viola-sim/kernels/formula/walk';
import type { Assignments } from '@viola-sim/kernels/program/program';

/** Named numbers on the host, and compiled assignments to them. */
export class Registers {
  private readonly slots = new Map<string, number>();
  private readonly values: number[] = [];

  /** Returns the function that makes each group's assignments in turn. */
  compile(groups: readonly Assignments<Expr>[]): () => void {
    const assign = compileFunction(
      emitNumbers(groups, (name) => this.slotOf(name)),
      ['numbers'],
    ) as (numbers: number[]) => void;
    return () => assign(this.values);
  }

  get(name: string): number {
    return this.values[this.slotOf(name)];
  }

  /** Runs `trial`, and puts all numbers back as they were. */
  tentatively(trial: () => void): void {
    const before = [...this.values];
    trial();
    Object.assign(this.values, before);
  }

  /** Returns the function that takes these numbers from an object. */
  reader(names: readonly string[]): (given: Values) => void {
    const slots = names.map((name) => this.slotOf(name));
    return (given) => {
      for (let index = 0; index < slots.length; index++) {
        const value = given[names[index]];
        if (typeof value !== 'number') throw new Error(`No value was given for "${names[index]}".`);
        this.values[slots[index]] = value;
      }
    };
  }

  /** Returns the function that gives these numbers to an object. */
  writer(names: readonly string[]): (target: Record<string, number>) => void {
    const slots = names.map((name) => this.slotOf(name));
    return (target) => {
      for (let index = 0; index < slots.length; index++) target[names[index]] = this.values[slots[index]];
    };
  }

  /** Returns the functions that copy these numbers from an array, and to one. */
  list(names: readonly string[]): { take(source: Float64Array): void; give(target: Float64Array): void } {
    const slots = names.map((name) => this.slotOf(name));
    return {
      take: (source) => slots.forEach((slot, index) => (this.values[slot] = source[index])),
      give: (target) => slots.forEach((slot, index) => (target[index] = this.values[slot])),
    };
  }

  private slotOf(name: string): number {
    if (!this.slots.has(name)) this.slots.set(name, this.values.push(NaN) - 1);
    return this.slots.get(name) as number;
  }
}
