import type { Axis } from '../page/content.js';
import type { Entry, RunRecord } from './record.js';

const GREEK_NAMES = `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau
upsilon phi chi psi omega`.split(/\s/);
const GREEK_LETTERS = 'αβγδεζηθικλμνξοπρστυφχψω';
const SUPERSCRIPTS = ['', '', '²', '³', '⁴'];

/** A name that spells a Greek letter, as that letter. */
export function symbolOf(name: string): string {
  return GREEK_LETTERS[GREEK_NAMES.indexOf(name)] ?? name;
}

function raised(unit: string, power: number): string {
  if (power === 0) return '';
  return power < 0 ? `1/${raised(unit, -power)}` : unit + (SUPERSCRIPTS[power] ?? `^${power}`);
}

/** The units of one output's table. A run with no model has none. */
export interface Units {
  readonly time: Axis;
  /** The unit of field^fields × frequency^frequencies. */
  of(fields: number, frequencies: number): string | undefined;
  /** The unit of a power of a field or derived field, where it is known. */
  ofField(name: string, power?: number): string | undefined;
}

export function unitsOf({ config: { model } }: RunRecord, output?: Entry): Units {
  if (!model) return { time: { label: 'time' }, of: () => undefined, ofField: () => undefined };
  const mass = model.units.planckMass === 1 ? 'Mₚ' : 'mass';
  const of = (fields: number, frequencies: number): string =>
    output?.units === 'physical'
      ? raised(mass, fields + frequencies)
      : `${raised('f*', fields)} ${raised('ω*', frequencies)}`.trim();
  const dimensions = new Map([['energy_density', [2, 2]]]);
  for (const [whole, { type = 'real' }] of Object.entries(model.fields)) {
    for (const name of type === 'real' ? [whole] : [1, 2, 3, 4].map((index) => `${whole}_${index}`))
      dimensions.set(name, [1, 0]).set(`${name}_momentum`, [1, 1]).set(`${name}_energy_density`, [2, 2]);
    if (type !== 'real') dimensions.set(`${whole}_abs2`, [2, 0]).set(`${whole}_energy_density`, [2, 2]);
  }
  for (const name of Object.keys(model.gauge ?? {})) {
    dimensions.set(`${name}_energy_density`, [2, 2]);
    for (const kind of ['electric', 'magnetic'])
      for (const part of ['', '_plus', '_minus', '_x', '_y', '_z']) dimensions.set(`${name}_${kind}${part}`, [1, 1]);
  }
  return {
    time: { label: typeof model.time === 'string' ? `${model.time} time` : `time, α = ${model.time}`, unit: '1/ω*' },
    of,
    ofField(name, power = 1) {
      const dimension = dimensions.get(name);
      return dimension && of(power * dimension[0], power * dimension[1]);
    },
  };
}
