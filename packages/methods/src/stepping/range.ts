import { expr, RunError } from '@viola-sim/core';
import type { Expr, Fields, Log, Mesh } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import type { Evolution, Model } from '@viola-sim/model/public';
import { evolvedFields } from './forces.js';

const { add, call, divide, multiply, parameter, subtract } = expr;

/** 32 bits end at 2^±126. This leaves room for a site above the mean, and for the equations' constants. */
export const WIDEST = 2 ** 80;
/** The scale factor at which a⁶ alone has that size. */
const NARROW_GROWTH = WIDEST ** (1 / 6);

/** A momentum is a³ times a velocity, so enough expansion takes it out of any range. */
export async function widenFields(services: {
  model: Model;
  evolution: Evolution;
  fields: Fields;
  log: Log;
}): Promise<void> {
  const { model, evolution, fields, log } = services;
  await fields.fetch(evolvedFields(model));
  fields.widen(evolvedFields(model));
  log.info(
    `At a = ${formatNumber(evolution.background.scaleFactor)} the momenta near the end of the range of 32 bits, so the fields go on in 64.`,
  );
}

/** For a method that cannot widen its fields. */
export function checkNarrowRange({
  model,
  evolution,
  fields,
}: {
  model: Model;
  evolution: Evolution;
  fields: Fields;
}): void {
  const { scaleFactor } = evolution.background;
  if (fields.precisionOf(model.fields[0].name) === 32 && scaleFactor > NARROW_GROWTH)
    throw new RunError(
      `At a = ${formatNumber(scaleFactor)} the momenta near the end of the range of 32 bits. Run this with "precision: 64".`,
    );
}

/** Positive where `value` is above `limit`, and else 0. */
function above(value: Expr, limit: number): Expr {
  return add(subtract(value, limit), call('abs', subtract(value, limit)));
}

/** `broken` is not 0 after a blow-up, and `outgrown` once the expansion takes 32-bit numbers near the end of their range. */
export function limits({ precision }: Mesh): Record<string, Expr | number> {
  const [a, b, h, impulse, drift, kick, squares] = ['a', 'b', 'h', 'impulse', 'drift', 'potentialKick', 'squares'].map(
    parameter,
  );
  const sound = add(call('inRange', add(1, call('abs', impulse))), call('inRange', add(b, call('abs', b))));
  const sizes = [call('abs', kick), divide(h, drift), squares].map((size) => above(size, WIDEST));
  // Momenta that grow while a does not are a blow-up, which 64 bits would only put off.
  const outgrown = multiply(
    parameter('isNarrow'),
    parameter('isBlockEnd'),
    call('sign', above(a, 100)),
    call('sign', add(...sizes)),
  );
  return { broken: subtract(2, sound), outgrown: precision === 32 ? outgrown : 0 };
}
