import { join } from 'node:path';
import { contribute, InputError, SweepAnalyses } from '@viola-sim/core';
import type { Definition, Sweep, SweepPoint, SweepReducer, SweepSample } from '@viola-sim/core';
import { formatNumber, suggest } from '@viola-sim/core/toolkit';
import { Model } from '@viola-sim/model/public';
import { writePage } from '../report/page/write.js';
import { restMass } from './rest-mass.js';
import { zetaFigures } from './zeta-plot.js';
import { zetaRows, zetaTable } from './zeta.js';
import type { Universe } from './zeta.js';

interface Request {
  /** The curvaton. */
  readonly field: string;
  /** Its share of the energy when it decays. */
  readonly decayFraction: number;
}

interface PointConfig {
  model?: { units: { frequency: number }; fields: Record<string, unknown>; expansion: string | { type: string } };
  stop: { hubble?: unknown; land?: string };
  outputs: { type: string; file?: string; schedule?: unknown }[];
}

/** A member that ends further than this from H_ref is no sample of ζ. */
const HUBBLE_TOLERANCE = 1e-8;
/** An oscillating field's ρa³ swings by 3H/(2m), and a self-interaction makes its phase depend on the initial value. */
const LARGEST_QUIET_HUBBLE_OVER_MASS = 1e-4;
const TABLE = 'separate-universe';

function refusal(message: string): InputError {
  return new InputError(message, { place: '--zeta' });
}

function configOf({ config }: Pick<SweepPoint, 'config'>): PointConfig {
  return config as unknown as PointConfig;
}

/** Returns H_ref in physical units. */
function checkPoint(point: SweepPoint, field: string): number {
  const { model, stop, outputs } = configOf(point);
  if (!model) throw refusal('ζ needs a "model" section.');
  if (!Object.hasOwn(model.fields, field))
    throw refusal(`The model has no field "${field}". ${suggest(field, Object.keys(model.fields))}`);
  if ((typeof model.expansion === 'string' ? model.expansion : model.expansion.type) !== 'friedmann')
    throw refusal('ζ needs an expansion that follows from the Friedmann equation.');
  if (typeof stop.hubble !== 'number' || (stop.land ?? 'exact') !== 'exact')
    throw refusal('Each member must stop exactly at H_ref, in program units. Add --set "stop={hubble: ...}".');
  const own = outputs.filter(({ type }) => type === TABLE);
  if (own.length > 0 && !own.some(({ file, schedule }) => file === `${TABLE}.csv` && !schedule))
    throw refusal(`ζ needs an output "${TABLE}" with no schedule and its own file name.`);
  return stop.hubble * model.units.frequency;
}

/** Refuses a sweep from which ζ cannot be had. */
function checkSweep({ keys, points }: Sweep, field: string): void {
  if (keys.length !== 1 || points.length % 2 === 0)
    throw refusal('Give one --vary, with an odd number of values: the middle one is the reference.');
  const [first, ...others] = points.map((point) => checkPoint(point, field));
  if (others.some((hubble) => Math.abs(hubble / first - 1) > 1e-13))
    throw refusal(
      `H_ref would differ between members, since stop.hubble or model.units.frequency changes with ${keys[0]}. Vary the field's value itself, model.fields.${field}.value.`,
    );
}

/** The formula for ζ takes the curvaton to be matter from H_ref on. */
async function warningsAt(point: SweepPoint, field: string): Promise<string[]> {
  const model = await point.service(Model);
  const mass = restMass(model, model.multiplets.filter(({ name }) => name === field)[0]);
  const hubble = configOf(point).stop.hubble as number;
  const highest = LARGEST_QUIET_HUBBLE_OVER_MASS * mass;
  if (hubble <= highest * (1 + 1e-9)) return [];
  return [
    mass < hubble
      ? `H_ref = ${hubble} is above the mass of ${field} at the minimum of its own potential, ${formatNumber(mass, 3)}, so ${field} is not matter there, as the formula for ζ takes it to be. ζ will depend on H_ref.`
      : `H_ref = ${hubble} is not far below the mass of ${field}, ${formatNumber(mass, 3)}, so ζ may depend on the phase of its oscillation there. Use stop.hubble = ${formatNumber(highest, 2)} or less, and check that a lower one gives the same ζ.`,
  ];
}

function faultOf({ point, last }: SweepSample): string | undefined {
  const [hubble, wanted] = [Number(last.get(`${TABLE}.hubble`)), configOf(point).stop.hubble as number];
  if (Math.abs(hubble / wanted - 1) < HUBBLE_TOLERANCE) return undefined;
  return `ended at H = ${formatNumber(hubble, 10)}, not at ${wanted}, and is left out of ζ.`;
}

async function prepare(sweep: Sweep): Promise<SweepReducer | undefined> {
  const { name, keys, points, requests } = sweep;
  if (!requests.zeta) return undefined;
  const { field, decayFraction } = requests.zeta as Request;
  checkSweep(sweep, field);
  const values = points.flatMap((point) => point.numbers());
  const warnings = await warningsAt(points[(points.length - 1) / 2], field);
  return {
    warnings,
    faultOf,
    reduce(samples, folder) {
      const groups = new Map(
        points.map((point, index) => [point, { value: values[index], universes: [] as Universe[] }]),
      );
      for (const { point, last } of samples.filter((sample) => !faultOf(sample)))
        groups.get(point)?.universes.push({
          logScaleFactor: last.get(`${TABLE}.log_scale_factor`) as number,
          fraction: last.get(`${TABLE}.${field}_fraction`) as number,
        });
      const rows = zetaRows([...groups.values()], decayFraction);
      const chapters = [{ title: '', figures: zetaFigures(keys[0], rows) }];
      return {
        files: {
          'zeta.csv': zetaTable(rows),
          'zeta.html': (path) => writePage(path, { title: `${name}: ζ`, notes: warnings, chapters }),
        },
        message:
          rows.length === 0
            ? 'ζ: none yet, since no member of the middle value has reached H_ref.'
            : `ζ: ${join(folder, 'zeta.csv')}, plotted in ${join(folder, 'zeta.html')}`,
      };
    },
  };
}

/** Every sweep that stops at an H records what ζ needs, so that `--zeta` can be added afterwards. */
export const AnalysisZeta: Definition = contribute(SweepAnalyses, {
  outputsFor: (config) => (config.model && configOf({ config }).stop.hubble !== undefined ? [TABLE] : []),
  prepare,
});
