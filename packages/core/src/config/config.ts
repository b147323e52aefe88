import type { Expr } from '@viola-sim/kernels/formula/expr';
import { token } from '../base/token.js';

export interface Config {
  /** The config file's name, without its extension. */
  readonly name: string;
  /** Every number evaluated, and every default filled in. */
  readonly resolved: Readonly<Record<string, unknown>>;
  /** As written, with includes merged and overrides applied. A restart starts from this. */
  readonly source: Readonly<Record<string, unknown>>;
  /** The config file's own text, where there was one. */
  readonly text: string | undefined;
  /** The version of Viola. */
  readonly version: string;
  /** Reads a formula of the config's parameters, and of the given names and functions of one argument. */
  parse(
    text: string,
    names?: Readonly<Record<string, Expr>>,
    functions?: Readonly<Record<string, (argument: Expr) => Expr>>,
  ): Expr;
}
export const Config = token<Config>('Config');
