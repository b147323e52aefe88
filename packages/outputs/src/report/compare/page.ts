import { realpathSync } from 'node:fs';
import { basename, normalize, resolve } from 'node:path';
import { InputError } from '@viola-sim/core';
import type { Chapter, Page } from '../page/content.js';
import { runPage } from '../run/page.js';
import { readRecord } from '../run/record.js';
import { differences } from './keys.js';
import { overlay } from './overlay.js';

/** The folders' last names, if those tell them apart. */
function namesOf(folders: readonly string[]): string[] {
  const places = folders.map((folder) => realpathSync(folder));
  const twice = folders.find((_, at) => places.indexOf(places[at]) < at);
  if (twice !== undefined) throw new InputError(`The run in ${twice} is given twice.`);
  const short = folders.map((folder) => basename(resolve(folder)));
  return new Set(short).size === short.length ? short : folders.map((folder) => normalize(folder));
}

function factsChapter(names: readonly string[], pages: readonly Page[]): Chapter {
  const facts = pages.map((page) => new Map(page.facts));
  const keys = [...new Set(facts.flatMap((map) => [...map.keys()]))];
  const rows = keys.map((key) => [key, ...facts.map((map) => map.get(key) ?? '—')]);
  return { title: 'Runs', grid: { header: ['', ...names], rows } };
}

function comparisonPage(folders: readonly string[]): Page {
  const configs = folders.map((folder) => readRecord(folder).config);
  const names = namesOf(folders);
  const pages = folders.map((folder) => runPage(folder));
  const rows = differences(configs);
  const units = configs.flatMap(({ model }) => (model ? [model.units] : []));
  const unitsDiffer = units.length > 1 && differences(units).length > 0;
  // Timings depend on the machine, and would make a figure for every section.
  const titles = pages[0].chapters.flatMap(({ title }) => (title === 'Performance' ? [] : title));
  const figuresIn = (title: string): Chapter['figures'] =>
    overlay(
      pages.flatMap(({ chapters }, colour) =>
        (chapters.find((chapter) => chapter.title === title)?.figures ?? []).map((figure) => ({
          run: names[colour],
          colour,
          figure,
        })),
      ),
    );
  return {
    title: names.length > 4 ? `${names.length} runs` : names.join(', '),
    warnings: pages.flatMap(({ warnings = [] }, at) =>
      warnings.map(({ heading, text }) => ({ heading: `${names[at]}: ${heading}`, text })),
    ),
    notes: [
      ...(unitsDiffer ? ['The runs differ in model.units, and each is drawn in its own units.'] : []),
      ...pages.flatMap(({ notes = [] }, at) => notes.map((note) => `${names[at]}: ${note}`)),
    ],
    chapters: [
      {
        title: 'Keys that differ',
        ...(rows.length > 0 ? { grid: { header: ['Key', ...names], rows } } : { text: 'The configs are the same.' }),
      },
      factsChapter(names, pages),
      ...titles.map((title) => ({ title, figures: figuresIn(title) })),
    ],
  };
}

/** The report of one run, or of several with their figures overlaid. */
export function reportPage(folders: readonly string[]): Page {
  return folders.length === 1 ? runPage(folders[0]) : comparisonPage(folders);
}
