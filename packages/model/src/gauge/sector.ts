// From the options to the gauge fields and their charges.
import { defineService, expr, Mesh, token } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { checkName, suggest } from '@viola-sim/core/toolkit';
import { withAxion } from '../axion/coupling.js';
import { SCALE_FACTOR } from '../dynamics.js';
import { atModelKey, refusal } from '../extending.js';
import { Model } from '../model.js';
import type { Multiplet } from '../model.js';
import { ModelOptions } from '../options.js';
import { GaugeSector } from './charges.js';
import type { Charged } from './charges.js';
import type { GaugeField } from './group.js';
import { nonAbelianField } from './su2.js';
import { abelianField } from './u1.js';

/** The weights of the electric and magnetic energies. */
export function weightsOf({ dynamics: { coreFactor } }: Model): { electric: Expr; magnetic: Expr } {
  const plain = expr.power(SCALE_FACTOR, -4);
  return { electric: expr.multiply(coreFactor, plain), magnetic: expr.divide(plain, coreFactor) };
}

function groupsOf(model: Model, { gauge = {}, fields }: ModelOptions, mesh: Mesh): GaugeField[] {
  const [, second] = Object.keys(gauge).filter((name) => gauge[name].group === 'SU2');
  if (second) throw refusal('A model can have only one SU(2) field.', 'gauge', second);
  return Object.entries(gauge).map(([name, { group, coupling = 0, axion }], index) => {
    atModelKey(['gauge', name], () => checkName(name));
    if (Object.hasOwn(fields, name)) throw refusal('A scalar field has this name too.', 'gauge', name);
    if (group === 'SU2' && coupling === 0)
      throw refusal('An SU(2) field needs a coupling that is not zero.', 'gauge', name, 'coupling');
    const { electric: weight } = weightsOf(model);
    const setup = { name, coupling: (coupling * model.units.field) / model.units.frequency, mesh, weight };
    const plain = (group === 'U1' ? abelianField : nonAbelianField)(setup);
    return axion ? withAxion(plain, { ...setup, ...axion, index, model, options: fields }) : plain;
  });
}

function chargesOf(
  { name, type }: Multiplet,
  options: ModelOptions,
  groups: readonly GaugeField[],
): Map<string, number> {
  const { charges = {}, decayRate } = options.fields[name];
  const entries = Object.entries(charges).map(([key, charge]) => {
    const refused = (message: string): Error => refusal(message, 'fields', name, 'charges', key);
    const group = groups.find((each) => each.name === key);
    if (!group) throw refused(`model.gauge has no field "${key}". ${suggest(key, Object.keys(options.gauge ?? {}))}`);
    if (type === 'real') throw refused('A real field has no charge. Give it "type: complex".');
    if (!group.isAbelian && type !== 'doublet') throw refused('Only a doublet can have an SU(2) charge.');
    if (!group.isAbelian && charge !== 1) throw refused('An SU(2) charge is 1. For none, leave it out.');
    if (options.gauge?.[key].coupling === undefined) throw refused(`This needs model.gauge.${key}.coupling.`);
    if (charge !== 0 && decayRate)
      throw refusal("Friction on a charged field would break Gauss's law.", 'fields', name, 'decayRate');
    return [key, charge * group.unitCharge] as const;
  });
  return new Map(entries.filter(([, charge]) => charge !== 0));
}

export function sectorOf(model: Model, options: ModelOptions, mesh: Mesh): GaugeSector {
  const groups = groupsOf(model, options, mesh);
  const charged = model.multiplets
    .map((multiplet): Charged => ({ ...multiplet, charges: chargesOf(multiplet, options, groups) }))
    .filter(({ charges }) => charges.size > 0);
  return new GaugeSector(groups, charged, mesh);
}

/** For the model's own services. It has no groups in a model with no gauge fields. */
export const Sector = token<GaugeSector>('Sector');

export const sectorService = defineService({
  token: Sector,
  inject: { model: Model, options: ModelOptions, mesh: Mesh },
  create: ({ model, options, mesh }) => sectorOf(model, options, mesh),
});
