// Assignments to numbers, as instructions for a small interpreter. Written out in wide arithmetic, the few hundred
// operations of a loop would take a shader compiler seconds.
import { field } from '../../formula/expr.js';
import type { Expr } from '../../formula/expr.js';
import { substitute } from '../../formula/walk.js';
import { lowering } from '../../program/lower-formulas.js';
import type { Assignments } from '../../program/program.js';
import { HERE, operandsOf, OperationList } from '../../program/step.js';
import type { Operation } from '../../program/step.js';
import { packWide } from './numbers.js';
import { ALL_WIDE, emitStage } from './stage.js';

const [CONSTANT, COPY] = [0, 1];

/** An instruction is four words: what it does, its target, and its operands. A constant's value is in the next four. */
export class Instructions {
  readonly words: number[] = [];
  private readonly names: string[];
  private readonly kinds: string[] = [];

  /** These numbers get the first places, in order. */
  constructor(names: readonly string[]) {
    this.names = [...names];
  }

  get numberCount(): number {
    return this.names.length;
  }

  /** Adds each group's assignments in turn, and returns where they lie. */
  add(groups: readonly Assignments<Expr>[]): { first: number; last: number } {
    const first = this.words.length / 4;
    for (const group of groups) this.addGroup(group);
    return { first, last: this.words.length / 4 };
  }

  /** Declares `numbers`, and `play`, which takes its instructions from the buffer `code`. */
  emit(): string {
    return /* wgsl */ `
var<workgroup> numbers: array<vec3f, ${this.numberCount}>;
fn play(first: u32, last: u32) {
  for (var at = first; at < last; at++) {
    let words = code[at];
    var value = numbers[words.z];
    switch (words.x) {
      case ${CONSTANT}u: { at++; value = bitcast<vec4f>(code[at]).xyz; }
      ${this.kinds.map((body, index) => `case ${COPY + 1 + index}u: {\n${body}\n}`).join('\n')}
      default: {}
    }
    numbers[words.y] = value;
  }
}`;
  }

  private placeOf(name: string): number {
    return this.names.includes(name) ? this.names.indexOf(name) : this.names.push(name) - 1;
  }

  private addGroup(group: Assignments<Expr>): void {
    const list = new OperationList();
    const lower = lowering().into(list, ({ name }) =>
      list.add({ kind: 'load', grid: this.placeOf(name), offset: HERE }),
    );
    const asFields = (formula: Expr): Expr =>
      substitute(formula, (leaf) => (leaf.kind === 'parameter' ? field(leaf.name) : undefined));
    const values = Object.values(group).map((formula) => lower(asFields(formula)));
    // A number that is copied as it stands must not change before all of the group have been read.
    const placeOf = (index: number): number => {
      const operation = list.operations[index];
      return operation.kind === 'load' && !values.includes(index) ? operation.grid : this.placeOf(`step ${index}`);
    };
    list.operations.forEach((operation, index) => {
      if (operation.kind === 'constant')
        this.words.push(CONSTANT, placeOf(index), 0, 0, ...new Uint32Array(packWide([operation.value]).buffer));
      else if (operation.kind !== 'load') {
        const [left, right = 0] = operandsOf(operation).map(placeOf);
        this.words.push(this.kindOf(operation), placeOf(index), left, right);
      } else if (values.includes(index)) this.words.push(COPY, placeOf(index), operation.grid, 0);
    });
    Object.keys(group).forEach((name, at) => this.words.push(COPY, this.placeOf(name), placeOf(values[at]), 0));
  }

  private kindOf(operation: Operation): number {
    const body = wideCase(operation, 'value', 'numbers[words.w]');
    return COPY + 1 + (this.kinds.includes(body) ? this.kinds.indexOf(body) : this.kinds.push(body) - 1);
  }
}

/** Statements that do a call or a binary operation on these wide numbers, and set `value`. */
export function wideCase(operation: Operation, ...values: [string, string]): string {
  const operands = [0, 1].map((grid): Operation => ({ kind: 'load', grid, offset: HERE }));
  const general = (
    operation.kind === 'call' ? { ...operation, argument: 0 } : { ...operation, left: 0, right: 1 }
  ) as Operation;
  return `${emitStage({ operations: [...operands, general] }, ALL_WIDE, (_, index) => values[index])}\nvalue = v2;`;
}
