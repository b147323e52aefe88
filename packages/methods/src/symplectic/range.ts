import type { Fields, Log } from '@viola-sim/core';
import { formatNumber } from '@viola-sim/core/toolkit';
import type { Evolution, Model } from '@viola-sim/model/public';
import { evolvedFields } from './equations.js';

/** 32 bits end at 2^±126. This leaves room for a site above the mean, and for the equations' constants. */
export const WIDEST = 2 ** 80;
/** The scale factor at which a⁶ alone has that size. */
export const NARROW_GROWTH = WIDEST ** (1 / 6);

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
