import { derivative, laplacian, neighbour } from '@viola-sim/kernels/formula/differences';
import { coordinate, field, parameter } from '@viola-sim/kernels/formula/expr';
import type { Expr } from '@viola-sim/kernels/formula/expr';
import { LEVEL } from '@viola-sim/kernels/formula/levels';
import { checkName, parseExpression, scopeOf } from '@viola-sim/kernels/formula/parse';
import type { Scope } from '@viola-sim/kernels/formula/parse';
import type { Values } from '@viola-sim/kernels/formula/walk';
import { InputError, suggest } from '../base/errors.js';
import { token } from '../base/token.js';
import type { FieldArray } from '../mesh/field-array.js';
import type { FieldStore } from '../mesh/field-store.js';
import type { Mesh } from '../mesh/mesh.js';
import type { Precision } from '../parallel/memory.js';
import type { Kernel, Kernels } from './kernels.js';

/** Users' formulas over the lattice, and derived fields: formulas with a name, which go wherever a field can. */
export interface Formulas {
  /**
   * Reads a formula of the fields, derived fields, the config's parameters, the clock's variables and x, y, z, with
   * `laplacian`, `ddx`, `nextx`, `prevx` and their like besides the standard functions. `extra` adds names of the caller's own.
   */
  parse(text: string, extra?: Readonly<Record<string, Expr>>): Expr;
  define(name: string, formula: () => Expr): void;
  readonly derivedNames: readonly string[];
  /** The formula of a field or derived field. An unknown name is an InputError. */
  of(name: string): Expr;
  /** Lends `use` the current values of a field or derived field. They must not be changed. */
  withValues<T>(name: string, use: (array: FieldArray) => T | Promise<T>): Promise<T>;
  /** Lends `use` the name of a field that has those values, wherever it lies, for kernels and for blocks' arrays. */
  withField<T>(name: string, use: (stored: string) => T | Promise<T>): Promise<T>;
}
export const Formulas = token<Formulas>('Formulas');

interface FormulaServices {
  readonly mesh: Mesh;
  readonly fields: FieldStore;
  readonly kernels: () => Kernels;
  readonly clock: { values(): Values };
  readonly parameters: Scope;
}

export const COORDINATE_NAMES = ['x', 'y', 'z'] as const;
const DERIVED_PRECISION: Precision = 64;

export class FormulaBook implements Formulas {
  /** Sees each formula that is read while the run is assembled. */
  onParse: ((formula: Expr) => void) | undefined;
  private readonly services: FormulaServices;
  private readonly derived = new Map<string, () => Expr>();
  private readonly expanding = new Set<string>();
  private readonly fillers = new Map<string, Kernel>();
  /** The work fields that are not on loan. */
  private readonly idle: string[] = [];

  constructor(services: FormulaServices) {
    this.services = services;
  }

  get derivedNames(): string[] {
    return [...this.derived.keys()];
  }

  parse(text: string, extra: Readonly<Record<string, Expr>> = {}): Expr {
    const { mesh, fields, clock, parameters } = this.services;
    const builtIn = new Map<string, Expr>([
      ...mesh.axes.map((axis) => [COORDINATE_NAMES[axis], coordinate(axis)] as const),
      ...Object.keys(clock.values()).map((name) => [name, parameter(name)] as const),
    ]);
    const scope: Scope = {
      names: () => [...fields.names, ...this.derivedNames, ...builtIn.keys(), ...parameters.names()],
      lookup: (name) => {
        const own = fields.names.includes(name) || this.derived.has(name) ? this.of(name) : builtIn.get(name);
        if (own && parameters.lookup(name))
          throw new InputError(
            `"${name}" is a parameter, but also a field, coordinate or clock variable. Rename the parameter.`,
          );
        return own ?? parameters.lookup(name) ?? (name === 'refinement_level' ? LEVEL : undefined);
      },
      library: parameters.library,
      functions: {
        laplacian: (value) => laplacian(value, mesh),
        ...Object.fromEntries(
          mesh.axes.flatMap((axis) => [
            [`dd${COORDINATE_NAMES[axis]}`, (value: Expr) => derivative(value, axis, mesh)],
            [`next${COORDINATE_NAMES[axis]}`, (value: Expr) => neighbour(value, axis, 1, mesh)],
            [`prev${COORDINATE_NAMES[axis]}`, (value: Expr) => neighbour(value, axis, -1, mesh)],
          ]),
        ),
      },
    };
    const formula = parseExpression(text, scopeOf(new Map(Object.entries(extra)), scope));
    this.onParse?.(formula);
    return formula;
  }

  define(name: string, formula: () => Expr): void {
    checkName(name);
    const taken = [
      ...this.derivedNames,
      ...this.services.fields.names,
      ...COORDINATE_NAMES,
      ...Object.keys(this.services.clock.values()),
    ];
    if (taken.includes(name)) throw new InputError(`The name "${name}" is already in use.`);
    let result: Expr | undefined;
    this.derived.set(name, () => (result ??= formula()));
  }

  of(name: string): Expr {
    const { names } = this.services.fields;
    if (names.includes(name)) return field(name);
    const formula = this.derived.get(name);
    if (!formula)
      throw new InputError(`There is no field "${name}". ${suggest(name, [...names, ...this.derivedNames])}`);
    if (this.expanding.has(name))
      throw new InputError(`The derived fields are circular: ${[...this.expanding, name].join(' → ')}.`);
    this.expanding.add(name);
    try {
      return formula();
    } finally {
      this.expanding.delete(name);
    }
  }

  withValues<T>(name: string, use: (array: FieldArray) => T | Promise<T>): Promise<T> {
    const { fields } = this.services;
    return this.withField(name, async (stored) => {
      await fields.fetch([stored]);
      return use(fields.array(stored));
    });
  }

  async withField<T>(name: string, use: (stored: string) => T | Promise<T>): Promise<T> {
    const { fields } = this.services;
    const formula = this.of(name);
    if (!this.derived.has(name)) return use(name);
    const kernels = this.services.kernels();
    const work = this.idle.pop() ?? kernels.workField({ precision: DERIVED_PRECISION });
    const key = `${work} ${name}`;
    const filler =
      this.fillers.get(key) ?? kernels.compile({ assign: { [work]: formula }, precision: DERIVED_PRECISION });
    this.fillers.set(key, filler);
    try {
      await filler.measure();
      return await use(work);
    } finally {
      fields.discard(work);
      this.idle.push(work);
    }
  }
}
