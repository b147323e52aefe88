// Makes the plugins that `mesh.refinement` names, and checks that the others can live with it.
import { InputError } from '../base/errors.js';
import type { KeyPath } from '../base/errors.js';
import type { RefinementOptions } from '../config/refinement.js';
import { Formulas } from '../engine/formulas.js';
import { Kernels } from '../engine/kernels.js';
import type { Criterion } from '../engine/marker.js';
import { Fields } from '../mesh/fields.js';
import type { Instances, PluginKind, Prolong } from '../plugin/contracts.js';
import type { PluginEntry } from '../plugin/options.js';
import { reachOf } from '../tree/weights.js';
import type { Weights } from '../tree/weights.js';
import type { Core } from './core-services.js';
import type { PluginHost } from './plugin-host.js';

type Create = <Kind extends PluginKind>(kind: Kind, entry: PluginEntry, path: KeyPath) => Promise<Instances[Kind]>;

const PATH = ['mesh', 'refinement'];

function weightsOf({ weights }: Prolong, own: 1 | 2, side: number, path: KeyPath): Weights {
  const offsets = Object.keys(weights).map(Number);
  const total = Object.values(weights).reduce((sum, weight) => sum + weight, 0);
  if (!offsets.every(Number.isInteger) || !(Math.abs(total - 1) < 1e-12))
    throw new InputError(`Its weights must go by whole offsets, and add up to 1; they add up to ${total}.`, { path });
  const [first, last] = [Math.min(0, ...offsets), Math.max(own - 1, ...offsets)];
  const dense = { first, values: Array.from({ length: last - first + 1 }, (_, index) => weights[first + index] ?? 0) };
  if (reachOf(dense, own) > side / 2)
    throw new InputError(`Its weights reach further than half a block of ${side}.`, { path });
  return dense;
}

export async function openRefinement(
  core: Core,
  options: RefinementOptions,
  create: Create,
  parameterOf: (written: unknown, path: KeyPath) => number,
): Promise<void> {
  const { block, levels } = options;
  if (options.criteria.length === 0)
    throw new InputError('Give at least one criterion, or "levels: 0".', { path: [...PATH, 'criteria'] });
  if (core.fields.keepsHistory)
    throw new InputError("A plugin keeps a field's history, which a refined mesh cannot.", { path: PATH });
  const weightsFor = async (kind: 'prolong' | 'restrict', own: 1 | 2): Promise<Weights> =>
    weightsOf(await create(kind, options[kind], [...PATH, kind]), own, block, [...PATH, kind]);
  const weights = { prolong: await weightsFor('prolong', 1), restrict: await weightsFor('restrict', 2) };
  const criteria: Criterion[] = [];
  for (const [index, written] of options.criteria.entries()) {
    const path = [...PATH, 'criteria', index];
    const { maxLevel = levels, ...entry } = (typeof written === 'string' ? { type: written } : written) as {
      type: string;
      maxLevel?: unknown;
    };
    const { value, above } = await create('refine', entry, path);
    if (!Number.isFinite(above)) throw new InputError('Its "above" must be a number.', { path });
    const formula = typeof value === 'string' ? core.services.get(Formulas).parse(value) : value;
    criteria.push({ value: formula, above, maxLevel: parameterOf(maxLevel, [...path, 'maxLevel']) });
  }
  core.refined?.open(weights, criteria);
}

/** Refuses a method or solver that knows only one lattice, and says which other plugins will see only the root. */
export function admitToRefinement({ entry, kind, label }: PluginHost, { log }: Core): void {
  const { refinement, inject = {} } = entry.definition;
  if (refinement) return;
  if (kind === 'method' || kind === 'solver')
    throw new InputError(`The ${label} does not work on a refined mesh: it does not declare "refinement: true".`, {
      path: entry.path,
    });
  const seesFields = Object.values(inject).some(({ name }) =>
    [Fields, Formulas, Kernels].some((token) => token.name === name),
  );
  if (seesFields && kind === 'output')
    log.info(`Refinement: the ${label} sees the root lattice, restricted from the leaves.`);
  if (seesFields && kind === 'initial')
    log.info(`Refinement: the ${label} fills the root lattice, which is then prolonged.`);
}
