import { InputError } from '../errors.js';
import type { Expr } from './expr.js';

/** A function that a config defines: by a formula of its arguments, or by what it makes of its one argument. */
export interface Definition {
  readonly name: string;
  readonly argumentNames: readonly string[];
  readonly body: string | ((argument: Expr) => Expr);
}

/** What all the formulas of one config share. */
export interface Library {
  readonly definitions: ReadonlyMap<string, Definition>;
  /** Sees each formula that has been read, and may refuse it. */
  inspect?(formula: Expr): void;
}

/** The names that an expression may use, besides `pi` and the standard functions. */
export interface Scope {
  names(): Iterable<string>;
  lookup(name: string): Expr | undefined;
  readonly functions?: Readonly<Record<string, (argument: Expr) => Expr>>;
  readonly library?: Library;
}

const NAME = /^[\p{L}_][\p{L}\p{M}\p{Nd}_₀-₉]*$/u;
/** Configs may have any other name for a parameter or a field. Only a parenthesis after it makes it a function's. */
const RESERVED = 'pi π true false null this __proto__ exp log sqrt sin cos tan tanh cosh sinh atan abs'.split(' ');

/** Refuses a name that an expression could not refer to. */
export function checkName(name: string): void {
  if (!NAME.test(name)) {
    throw new InputError(`"${name}" cannot be a name: use letters, digits and underscores, and start with a letter.`);
  }
  if (RESERVED.includes(name)) throw new InputError(`"${name}" is reserved in expressions; choose another name.`);
}

export function signatureOf({ name, argumentNames }: Omit<Definition, 'body'>): string {
  return `${name}(${argumentNames.join(', ')})`;
}

/** A scope of the given names, with `outer` behind them. */
export function scopeOf(names: ReadonlyMap<string, Expr>, outer?: Scope): Scope {
  return {
    names: () => [...names.keys(), ...(outer?.names() ?? [])],
    lookup: (name) => names.get(name) ?? outer?.lookup(name),
    functions: outer?.functions,
    library: outer?.library,
  };
}
