// The motions of one site in a curved field space. Their terms fall as a⁻⁶, so each takes a drift's step, and the
// background cannot tell them from drifts.
import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { squareOf } from '../energies.js';
import type { Model } from '../model.js';

type Formula = (site: Readonly<Record<string, number>>) => number;

export class Geodesics {
  /** By field, whether it drifts in a straight line. */
  readonly isStraight: readonly boolean[];
  private readonly model: Model;
  private readonly motions: readonly { square: Formula; rates: readonly (readonly [string, Formula])[] }[];
  private readonly shares: readonly Formula[];

  constructor(model: Model) {
    const { fields, dynamics } = model;
    this.model = model;
    this.isStraight = fields.map(({ name }) => !dynamics.laws[name].velocity);
    this.motions = dynamics.motions
      .filter(({ rates }) => fields.some(({ name }) => Object.hasOwn(rates, name)))
      .map(({ square, rates }) => ({
        square: expr.evaluator(square as Expr),
        rates: Object.entries(rates).map(([name, rate]) => [name, expr.evaluator(rate)] as const),
      }));
    this.shares = fields.map((field) => expr.evaluator(squareOf(model, field)));
  }

  /** Twice each field's share of K. */
  squares(values: Readonly<Record<string, number>>, momenta: readonly number[]): number[] {
    if (this.motions.length === 0) return momenta.map((momentum) => momentum ** 2);
    const site = this.siteOf(values, momenta);
    return this.shares.map((share) => share(site));
  }

  /** Takes the motions in turn, backwards after the kick. Returns twice the sum of their terms. */
  move(values: Record<string, number>, momenta: number[], drift: number, side: 'before' | 'after'): number {
    if (this.motions.length === 0) return 0;
    const site = this.siteOf(values, momenta);
    let squares = 0;
    for (const { square, rates } of side === 'before' ? this.motions : this.motions.toReversed()) {
      squares += square(site);
      Object.assign(site, Object.fromEntries(rates.map(([name, rate]) => [name, site[name] + drift * rate(site)])));
    }
    for (const [index, { name, momentum }] of this.model.fields.entries())
      [values[name], momenta[index]] = [site[name], site[momentum]];
    return squares;
  }

  private siteOf(values: Readonly<Record<string, number>>, momenta: readonly number[]): Record<string, number> {
    const moving = this.model.fields.map(({ momentum }, index) => [momentum, momenta[index]] as const);
    return { ...values, ...Object.fromEntries(moving) };
  }
}
