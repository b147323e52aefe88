import { expr, InputError } from '@viola-sim/core';
import type { Config, Expr } from '@viola-sim/core';
import { backgroundNames } from './drives.js';
import type { Multiplet } from './model.js';
import { abs2Name, normSquared } from './multiplets.js';
import type { ModelOptions } from './options.js';

const { add, differentiate, divide, field, fieldsOf, multiply, power, simplify, substitute } = expr;

/**
 * Reads formulas of the physical fields. In what it returns, a multiplet's |φ|² is still a field of its own, so that a
 * potential is differentiated by it once for all components.
 */
export class Potentials {
  private readonly groups: readonly Multiplet[];
  private readonly options: ModelOptions;
  private readonly config: Config;
  private readonly physical: Record<string, Expr>;

  constructor(multiplets: readonly Multiplet[], options: ModelOptions, config: Config) {
    this.groups = multiplets.filter(({ type }) => type !== 'real');
    this.options = options;
    this.config = config;
    this.physical = Object.fromEntries([
      ...this.groups.map(({ name }) => [name, field(name)] as const),
      ...multiplets.flatMap(({ components }) =>
        components.map((name) => [name, multiply(options.units.field, field(name))] as const),
      ),
    ]);
  }

  /** U = V/(f*ω*)². */
  read(text: string): Expr {
    const { field: size, frequency } = this.options.units;
    const parsed = this.parse(text, backgroundNames(frequency, this.config));
    return simplify(divide(divide(parsed, size * frequency), size * frequency));
  }

  /** A pure number that depends on the fields alone. */
  readFactor(text: string): Expr {
    return this.inComponents(simplify(this.parse(text, {})));
  }

  inComponents(formula: Expr): Expr {
    return substitute(formula, (leaf) => {
      const group = leaf.kind === 'field' && this.groups.find(({ name }) => abs2Name(name) === leaf.name);
      return group ? multiply(0.5, normSquared(group)) : undefined;
    });
  }

  /** ∂U/∂f of one component. */
  slopeOf(potential: Expr, { name, type }: Multiplet, component: string): Expr {
    const by = (variable: string): Expr => simplify(differentiate(potential, variable));
    return this.inComponents(add(by(component), type === 'real' ? 0 : multiply(by(abs2Name(name)), field(component))));
  }

  private parse(text: string, names: Record<string, Expr>): Expr {
    const { groups, options } = this;
    const abs2 = (value: Expr): Expr =>
      value.kind === 'field' && groups.some(({ name }) => name === value.name)
        ? multiply(options.units.field ** 2, field(abs2Name(value.name)))
        : power(value, 2);
    const parsed = this.config.parse(text, { ...names, ...this.physical }, { abs2 });
    const held = fieldsOf(parsed);
    for (const { name, type, components } of groups) {
      const isCharged = Object.values(options.fields[name].charges ?? {}).some(Boolean);
      const bare = components.find((component) => held.includes(component));
      if (isCharged && (bare || held.includes(name)))
        throw new InputError(
          `${name} is charged, so only abs2(${name}) is gauge invariant, and ${bare ?? name} is not.`,
        );
      if (held.includes(name))
        throw new InputError(
          `${name} is a ${type} field. Write abs2(${name}), or its real components ${components.join(', ')}.`,
        );
    }
    return parsed;
  }
}
