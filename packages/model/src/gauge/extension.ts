import { refusal, withDynamics } from '../extending.js';
import type { Extension } from '../extending.js';
import { demandLinks } from '../links.js';
import { checksOf } from './checks.js';
import { equationsOf } from './equations.js';
import { checkNeutral } from './net-charge.js';
import { observablesOf } from './observables.js';
import { sectorOf } from './sector.js';

const FEATURE = 'gauge fields';

export const gaugeFields: Extension = (plain, { options, mesh }) => {
  const sector = sectorOf(plain, options, mesh);
  if (sector.groups.length === 0) return plain;
  checkNeutral(sector, plain);
  demandLinks(plain, mesh, FEATURE, 'gauge');
  if (plain.waves && plain.waves.gradient !== 'forward')
    throw refusal(`The source of ${FEATURE} takes forward differences only.`, 'waves', 'gradient');
  if (sector.charged.some(({ components }) => plain.dynamics.laws[components[0]].friction))
    throw refusal("Friction on a charged field would break Gauss's law.", 'defects', 'prs');
  const equations = equationsOf(sector, plain);
  const taken = plain.fields.find(({ name }) => equations.arrays?.some((array) => array.name === name));
  if (taken) throw refusal('A gauge field needs this name for one of its arrays.', 'fields', taken.name);

  const moving = withDynamics(plain, { ...equations, obstacles: { plain: FEATURE, smooth: FEATURE } });
  const observed = sector.groups.reduce(
    (model, group) => withDynamics(model, observablesOf(group, sector, model)),
    moving,
  );
  return withDynamics(observed, { checks: checksOf(sector, observed) });
};
