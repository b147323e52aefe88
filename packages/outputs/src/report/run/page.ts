import { join } from 'node:path';
import { InputError } from '@viola-sim/core';
import { stringify } from 'yaml';
import { formatDuration, formatNumber } from '@viola-sim/core/toolkit';
import type { Chapter, Figure, Film, Page } from '../page/content.js';
import { standardFigures } from '../performance/figures.js';
import { readTimings } from '../performance/read.js';
import { filmsOf, networkFilms } from './films.js';
import { hierarchyFigures } from './hierarchy-figures.js';
import {
  backgroundFigures,
  defectFigures,
  energyFigures,
  meansFigures,
  particleFigures,
  plainFigures,
} from './history-figures.js';
import { History } from './history.js';
import { pairFilms } from './pair-films.js';
import { histogramFigures, plainProfileFigures, spectraFigures, waveFigures } from './profile-figures.js';
import { findTables, readRecord } from './record.js';
import type { RunRecord } from './record.js';
import { openTable } from './table.js';
import type { Table } from './table.js';
import { unitsOf } from './units.js';

const CHAPTERS = [
  'Fields',
  'Energy and expansion',
  'Homogeneous solution',
  'Spectra',
  'Particles',
  'Defects',
  'Slices',
  'Refinement',
  'Distributions',
  'Other tables',
] as const;
type Drawn = readonly [chapter: (typeof CHAPTERS)[number], figures: readonly (Figure | Film)[]];

function draw(table: Table, record: RunRecord, tables: readonly Table[]): Drawn {
  const units = unitsOf(record, table.output);
  const history = (): History => new History(table, units);
  const homogeneous = (): History | undefined => {
    const found = tables.find(
      ({ output }) =>
        output.type === 'homogeneous' && (output.units === 'physical') === (table.output.units === 'physical'),
    );
    return found && new History(found, units);
  };
  switch (table.output.type) {
    case 'means':
      return ['Fields', meansFigures(history(), homogeneous())];
    case 'homogeneous': {
      const own = history();
      return ['Homogeneous solution', [...meansFigures(own), ...backgroundFigures(own)]];
    }
    case 'background':
      return ['Energy and expansion', backgroundFigures(history(), homogeneous())];
    case 'energy':
      return ['Energy and expansion', energyFigures(history())];
    case 'spectra':
      return ['Spectra', spectraFigures(table, units)];
    case 'gravitational-waves':
      return ['Spectra', waveFigures(table, units)];
    case 'particles':
      return ['Particles', particleFigures(history())];
    case 'defects':
      return ['Defects', [...defectFigures(history()), ...networkFilms(table, record)]];
    case 'slices':
      return ['Slices', filmsOf(table, record)];
    case 'hierarchy':
      return ['Refinement', hierarchyFigures(table, units)];
    case 'histogram':
    case 'distribution':
      return ['Distributions', (table.columns.includes('field_2') ? pairFilms : histogramFigures)(table, units)];
    default:
      return ['Other tables', table.isProfile ? plainProfileFigures(table, units) : plainFigures(history())];
  }
}

function factsOf({ status, config: { mesh, model }, legs, backend, seed }: RunRecord): Page['facts'] {
  const { refinement } = mesh;
  const last = legs.at(-1);
  const elapsed = legs.reduce((sum, leg) => sum + (leg.elapsed ?? 0), 0);
  const length = [mesh.length].flat().map((side) => formatNumber(side));
  const facts: Record<string, string | false | undefined> = {
    Status: last?.reason ? `${status}: ${last.reason}` : status,
    Reached: last?.to && `time ${formatNumber(last.to.time, 8)}, cycle ${last.to.cycle}`,
    Lattice: `${mesh.size.join(' × ')}, side ${length.join(' × ')}, ${mesh.precision} bits`,
    Refinement: refinement?.levels ? `up to level ${refinement.levels}, in blocks of ${refinement.block}` : undefined,
    Units:
      model &&
      `f* = ${formatNumber(model.units.field)}, ω* = ${formatNumber(model.units.frequency)}, reduced Planck mass Mₚ = ${formatNumber(model.units.planckMass)}`,
    Seed: seed !== undefined && JSON.stringify(seed),
    'Wall time': elapsed > 0 && formatDuration(elapsed) + (legs.length > 1 ? ` in ${legs.length} legs` : ''),
    'Back end': typeof backend === 'string' && backend,
    'Ranks × threads': last && `${last.ranks} × ${last.threads}`,
    Viola: last?.version,
  };
  return Object.entries(facts).flatMap(([name, value]) => (value ? [[name, value] as const] : []));
}

function configChapter({ text, config }: RunRecord): Chapter {
  const used = { title: 'As run, with overrides and defaults', text: stringify(config), folded: text !== undefined };
  return { title: 'Config', listings: [...(text === undefined ? [] : [{ title: 'As written', text }]), used] };
}

/** The report of the run in this folder, finished or not. A damaged file costs only its own figures. */
export function runPage(folder: string): Page {
  const record = readRecord(folder);
  const notes: string[] = [];
  function attempt<T>(name: string, action: () => readonly T[]): readonly T[] {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      notes.push(`${name} is not shown. ${error.message}`);
      return [];
    }
  }
  const tables = findTables(folder, record).flatMap((source) =>
    attempt(source.name, () => {
      const table = openTable(source);
      if (!table) return [];
      const [first] = table.rows();
      if (!first) notes.push(`${source.name} has no rows.`);
      return first ? [table] : [];
    }),
  );
  const drawn = tables.flatMap((table) =>
    attempt(table.name, (): Drawn[] => {
      const [chapter, figures] = draw(table, record, tables);
      const hasTwin =
        chapter !== 'Other tables' &&
        tables.some((other) => other !== table && other.output.type === table.output.type);
      return [
        [
          chapter,
          figures.map((figure) => (hasTwin ? { ...figure, title: `${figure.title} (${table.name})` } : figure)),
        ],
      ];
    }),
  );
  const timings = record.config.timers.flatMap(({ type, file = '' }) =>
    type === 'performance' ? attempt(file, () => standardFigures(readTimings(join(folder, file)))) : [],
  );
  return {
    title: record.name,
    facts: factsOf(record),
    warnings: record.warnings?.map(({ code, cycle, time, message }) => ({
      heading: `Warning (${code}) at time ${formatNumber(time, 6)}, cycle ${cycle}:`,
      text: message,
    })),
    notes,
    chapters: [
      ...CHAPTERS.map((title) => ({
        title,
        figures: drawn.flatMap(([chapter, figures]) => (chapter === title ? figures : [])),
      })),
      { title: 'Performance', figures: timings },
      configChapter(record),
    ],
  };
}
