import { add, call, isConstant, sum } from '@viola-sim/kernels/formula/expr';
import type { Expr } from '@viola-sim/kernels/formula/expr';
import type { Scope } from '@viola-sim/kernels/formula/scope';
import { missesOf } from '@viola-sim/kernels/formula/tables';
import { leavesOf } from '@viola-sim/kernels/formula/walk';
import { InputError, isInputError, isRunError, RunError } from '../base/errors.js';
import { formatNumber } from '../base/format.js';
import { rangeOf } from '../config/functions.js';
import type { Functions } from '../config/functions.js';
import type { Table } from '../config/table-function.js';
import type { Kernel } from '../engine/kernels.js';
import type { Core } from './core-services.js';

/** One formula's calls of one table, as counts of the arguments that miss it. */
interface Use {
  readonly table: Table;
  readonly below: Expr;
  readonly above: Expr;
}

interface Finding {
  /** A sentence on an argument that lies outside its table. */
  readonly miss?: string;
  /** The tables whose arguments are all finite, and inside. */
  readonly cleared?: readonly Table[];
}

/** What every check for NaN says, in the core and in plugins. */
const NOT_FINITE = /non-finite|not finite/;

/**
 * A table is NaN outside its range, which costs a kernel nothing and ends a run that evolves by it. This names the table
 * when that happens, and looks before each output, where a NaN would only be written down.
 */
export class TableWatch {
  /** Set once the plugins are made. A formula that is read later may be one that is never evaluated. */
  isComplete = false;
  private readonly functions: Functions;
  private readonly core: () => Core;
  private readonly used = new Set<Table>();
  private readonly uses: Use[] = [];
  private meter: { tables: Table[]; kernel?: Kernel } | undefined;

  constructor(functions: Functions, core: () => Core) {
    this.functions = functions;
    this.core = core;
  }

  /** The scope, with every formula that is read in it watched. */
  watching(scope: Scope): Scope {
    const inspect = (formula: Expr): void => {
      this.functions.inspect?.(formula);
      for (const table of this.functions.tables.values()) {
        const misses = missesOf(formula, table.spline);
        if (isConstant(misses.below, 0)) continue;
        this.used.add(table);
        if (!this.isComplete) this.uses.push({ table, ...misses });
      }
    };
    return { ...scope, library: { definitions: this.functions.definitions, inspect } };
  }

  /** Returns the function that stops watching the formulas read since now: those that hold at the start only. */
  mark(): () => void {
    const { length } = this.uses;
    return () => void this.uses.splice(length);
  }

  /** Ends the run if an argument lies outside its table. All ranks call it together. */
  async check({ isStart = false } = {}): Promise<void> {
    const { miss } = await this.measure();
    if (!miss) return;
    if (isStart) throw new InputError(`${miss} The run cannot start.`, { path: ['functions'] });
    throw new RunError(`${miss} The run ends at time ${formatNumber(this.core().clock.time, 10)}.`);
  }

  /** The error, led by a word on the tables if one may be its cause. With `canMeasure`, all ranks have that error. */
  async explain(error: unknown, { canMeasure = false } = {}): Promise<unknown> {
    if (!(isRunError(error) || isInputError(error)) || !NOT_FINITE.test(error.message)) return error;
    const { miss, cleared = [] }: Finding = canMeasure && isRunError(error) ? await this.measure() : {};
    const suspects = [...this.used].filter((table) => !cleared.includes(table));
    if (this.used.size === 0) return error;
    // A method may evolve values of its own, which the lattice does not show.
    if (suspects.length === 0)
      return new RunError(
        `${error.message} An argument that leaves ${[...this.used].map(rangeOf).join(', or ')}, has that effect too.`,
      );
    // A field that the NaN has reached no longer shows where it was.
    const cause = miss ?? `An argument probably lies outside ${suspects.map(rangeOf).join(', or ')}.`;
    if (isRunError(error)) return new RunError(`${cause} ${error.message}`);
    return new InputError(
      error.problems.map((each) =>
        NOT_FINITE.test(each.message) ? { ...each, message: `${cause} ${each.message}` } : each,
      ),
    );
  }

  private async measure(): Promise<Finding> {
    if (this.uses.length === 0) return {};
    const { tables, kernel } = (this.meter ??= this.compile());
    const means = (await kernel?.measure()) ?? [];
    for (const [index, table] of tables.entries()) {
      const [below, above] = [means[3 * index], means[3 * index + 1]];
      if (!(below > 0 || above > 0)) continue;
      const side = below > 0 && above > 0 ? 'below and above' : below > 0 ? 'below' : 'above';
      const share = formatNumber(100 * Math.min(1, below + above), 2);
      return {
        miss: `An argument lies outside ${rangeOf(table)}: ${side} it, at ${share}% of the sites.`,
      };
    }
    return { cleared: tables.filter((_, index) => means[3 * index + 2] === 0) };
  }

  /** A formula of a plugin's own variables, such as a wavenumber, has no value on the lattice. */
  private compile(): { tables: Table[]; kernel?: Kernel } {
    const { fields, clock, kernels } = this.core();
    const onLattice = this.uses.filter(({ below }) =>
      leavesOf(below).every((leaf) =>
        leaf.kind === 'field'
          ? fields.names.includes(leaf.name)
          : leaf.kind !== 'parameter' || leaf.name in clock.values(),
      ),
    );
    const tables = [...new Set(onLattice.map(({ table }) => table))];
    const means = tables.flatMap((table) => {
      const own = onLattice.filter((use) => use.table === table);
      const [below, above] = [sum(own.map((use) => use.below)), sum(own.map((use) => use.above))];
      // inRange is 0 for a NaN, which at one site would hide the counts of all the others.
      return [call('inRange', below), call('inRange', above), add(below, above)];
    });
    return { tables, kernel: tables.length > 0 ? kernels().compile({ precision: 64, means }) : undefined };
  }
}
