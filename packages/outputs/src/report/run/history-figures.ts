import type { Figure } from '../page/content.js';
import { sentences } from '../page/write.js';
import { figureOf } from './history.js';
import type { Curve, History } from './history.js';
import { groupBy } from './table.js';
import { symbolOf } from './units.js';

const MOST_PATHS = 4;

/** One figure for each unit that these fields have. */
function byUnit(history: History, power: number, draw: (names: string[], unit: string) => Figure[]): Figure[] {
  const groups = groupBy(history.namesBefore('_mean'), (name) => history.units.ofField(name, power) ?? '');
  return [...groups].flatMap(([unit, names]) => draw(names, unit));
}

/** The curves of the lattice, and those of the homogeneous solution dashed in the same colours. */
function compared(history: History, homogeneous: History | undefined, curvesOf: (from: History) => Curve[][]): Curve[] {
  const beside = (homogeneous ? curvesOf(homogeneous) : []).flatMap((curves, colour) =>
    curves.map((curve): Curve => ({ ...curve, colour, name: sentences(curve.name, 'homogeneous'), style: 'dashed' })),
  );
  return [
    ...curvesOf(history).flatMap((curves, colour) =>
      curves.map((curve) => ({ ...curve, colour, name: curve.name || (beside.length > 0 ? 'lattice' : '') })),
    ),
    ...beside,
  ];
}

/** The first field against each of the next few, or a lone field against its velocity. */
function pathFigures(history: History, homogeneous?: History): Figure[] {
  const { units } = history;
  const [first, ...others] = history.namesBefore('_velocity');
  if (first === undefined) return [];
  const mean = (name: string): Figure['x'] => ({ label: `⟨${symbolOf(name)}⟩`, unit: units.of(1, 0) });
  const path = (column: string): Curve[] =>
    compared(history, homogeneous, (from) => [
      from.table.columns.includes(`${first}_mean`)
        ? from.curve(column, '').map((curve) => ({ ...curve, x: from.column(`${first}_mean`) }))
        : [],
    ]);
  if (others.length === 0) {
    const velocity = { label: `velocity of ${symbolOf(first)}`, unit: units.of(1, 1) };
    return figureOf('Path in phase space', velocity, path(`${first}_velocity`), mean(first));
  }
  return others
    .slice(0, MOST_PATHS)
    .flatMap((name) => figureOf('Path in field space', mean(name), path(`${name}_mean`), mean(first)));
}

/** For a table of means, or of the homogeneous solution. */
export function meansFigures(history: History, homogeneous?: History): Figure[] {
  const curves = (from: History, names: string[], column: string): Curve[][] =>
    names.map((name) => from.curve(`${name}_${column}`, symbolOf(name)));
  return [
    ...byUnit(history, 1, (names, unit) =>
      figureOf(
        'Means',
        { label: 'mean', unit },
        compared(history, homogeneous, (from) => curves(from, names, 'mean')),
      ),
    ),
    ...byUnit(history, 2, (names, unit) =>
      figureOf('Variances', { label: 'variance', unit, log: true }, curves(history, names, 'variance').flat()),
    ),
    ...pathFigures(history, homogeneous),
  ];
}

export function backgroundFigures(history: History, homogeneous?: History): Figure[] {
  const curves = (column: string): Curve[] => compared(history, homogeneous, (from) => [from.curve(column, '')]);
  const hubble = history.column('hubble');
  if (history.read.kept.every((row) => hubble(row) === 0)) return [];
  return [
    ...figureOf('Scale factor', { label: 'a' }, curves('scale_factor')),
    ...figureOf('Hubble rate', { label: 'H', unit: history.units.of(0, 1), log: true }, curves('hubble')),
  ];
}

export function energyFigures(history: History): Figure[] {
  const { columns } = history.table;
  const total = history.column('total');
  // The laws that must hold come after the parts, their total and the equation of state.
  const parts = columns.slice(2, columns.indexOf('total'));
  const laws = history.namesBefore('_gauss').filter((name) => !parts.includes(`${name}_gauss`));
  const shares = parts.map((column): Curve => {
    const part = history.column(column);
    const name = column
      .replace(
        /^(.+)_(kinetic|gradient|electric|magnetic)$/,
        (_, field: string, kind: string) => `${symbolOf(field)} ${kind}`,
      )
      .replace(/^potential_/, 'V: ');
    return { history, name, y: (row) => part(row) / total(row) };
  });
  return [
    ...figureOf('Energy shares', { label: 'share of the energy density' }, shares),
    ...figureOf('Equation of state', { label: 'w = p/ρ' }, history.curve('equation_of_state', '')),
    ...figureOf('Residual', { label: '|residual|', log: true }, history.curve('residual', '', Math.abs)),
    ...figureOf(
      "Gauss's law",
      { label: 'relative error', log: true },
      laws.flatMap((name) => history.curve(`${name}_gauss`, name)),
    ),
  ];
}

export function defectFigures(history: History): Figure[] {
  const isWalls = history.table.columns.includes('area');
  const separation = { label: 'comoving separation', unit: history.units.of(0, -1) };
  return [
    ...figureOf(
      'Scaling',
      { label: isWalls ? 'area × t/(a × volume)' : 'length × t²/(a² × volume)' },
      history.curve('scaling', ''),
    ),
    ...figureOf('Separation of the strings', separation, history.curve('separation', '')),
  ];
}

export function particleFigures(history: History): Figure[] {
  const { units } = history;
  const curves = (ending: string): Curve[] =>
    history.namesBefore(ending).flatMap((name) => history.curve(name + ending, symbolOf(name)));
  return [
    ...figureOf('Effective masses', { label: 'comoving mass', unit: units.of(0, 1) }, curves('_effective_mass')),
    ...figureOf(
      'Number densities',
      { label: 'comoving number density', unit: units.of(0, 3), log: true },
      curves('_number_density'),
    ),
    ...figureOf('Relativistic shares', { label: 'share of the particles' }, curves('_relativistic_share')),
    ...figureOf('Energy fractions', { label: 'share of the energy density' }, curves('_fraction')),
    ...figureOf('Correlation lengths', { label: 'comoving length', unit: units.of(0, -1), log: true }, [
      ...curves('_correlation_length'),
      ...history.curve('correlation_length', 'total'),
    ]),
  ];
}

/** A figure for each column of a table that the report knows nothing about. */
export function plainFigures(history: History): Figure[] {
  const { name, columns } = history.table;
  return columns
    .slice(2)
    .flatMap((column) => figureOf(`${name}: ${column}`, { label: column }, history.curvesByText(column)));
}
