import { replaceFile } from '@viola-sim/core/toolkit';
import type { Chapter, Figure, Film, Grid, Page } from './content.js';
import { scriptsFor } from './scripts.js';
import { STYLE } from './style.js';

/** The browser itself then refuses any use of the network. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:";

function escaped(text: string): string {
  return text.replaceAll(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function element(tag: string, text: string, attributes = ''): string {
  return `<${tag}${attributes}>${escaped(text)}</${tag}>`;
}

export function sentences(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}

/** Says which points cannot be drawn, and gives up a logarithmic axis that would show none. */
function drawable(figure: Figure): Figure {
  const values = figure.series.flatMap(({ y }) => y);
  const log = figure.y.log && values.some((value) => value > 0);
  const caption = sentences(
    figure.caption,
    !values.every(Number.isFinite) && 'Values that are missing or not finite leave gaps.',
    log && values.some((value) => value <= 0) && 'A logarithmic axis cannot show the values of zero or less.',
  );
  return { ...figure, caption, y: { ...figure.y, log } };
}

function card(given: Figure | Film): string {
  const content = 'frames' in given ? given : drawable(given);
  const last = 'frames' in content ? content.frames.length - 1 : 0;
  const control =
    'frames' in content
      ? `time <input type="range" autocomplete="off" max="${last}" value="${last}">`
      : `<input type="checkbox" autocomplete="off"${content.y.log ? ' checked' : ''}> log`;
  const formats = 'frames' in content ? ['SVG', 'CSV', 'GIF'] : ['SVG', 'CSV'];
  const buttons = formats.map((name) => `<button value="${name.toLowerCase()}">Save ${name}</button>`);
  const key = JSON.stringify([content.title, content.x.label, content.y?.label, formats]);
  return `<figure data-key="${escaped(key)}">
<header>${element('h3', content.title)}<label>${control}</label><span>${buttons.join(' ')}</span></header>
<div class="plot"></div>${element('figcaption', content.caption ?? '')}
<script type="application/json">${JSON.stringify(content).replaceAll('<', '\\u003c')}</script>
</figure>`;
}

function table({ header, rows }: Grid): string {
  const line = (tag: string, cells: readonly string[]): string =>
    `<tr>${cells.map((cell) => element(tag, cell)).join('')}</tr>`;
  return `<div class="grid"><table>${line('th', header)}${rows.map((row) => line('td', row)).join('\n')}</table></div>`;
}

function section({ title, text, grid, figures = [], listings = [] }: Chapter, index: number): string {
  const details = listings.map(
    (listing) =>
      `<details${listing.folded ? '' : ' open'}>${element('summary', listing.title)}${element('pre', listing.text)}</details>`,
  );
  return `<section id="chapter-${index}">${title && element('h2', title)}
${text ? element('p', text) : ''}${grid ? table(grid) : ''}
<div class="figures">${figures.map(card).join('\n')}</div>${details.join('\n')}</section>`;
}

/** HTML that holds its data, its styles and Plotly. With `refreshSeconds`, it asks its server for news that often. */
export function htmlOf(
  { title, facts = [], warnings = [], notes = [], chapters }: Page,
  refreshSeconds?: number,
): string {
  const shown = chapters.filter(
    ({ text, grid, figures, listings }) => text || grid || figures?.length || listings?.length,
  );
  const links = shown.map((chapter, index) => element('a', chapter.title, ` href="#chapter-${index}"`));
  const all = shown.flatMap(({ figures = [] }) => figures);
  const isLive = refreshSeconds !== undefined;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}${isLive ? "; connect-src 'self'" : ''}">
${element('title', title)}
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body>
${isLive ? `<p id="live" role="status" data-seconds="${refreshSeconds}">This page follows the run.</p>` : ''}
<main>
${element('h1', title)}
${warnings.map(({ heading, text }) => `<p class="warning">${element('strong', heading)} ${escaped(text)}</p>`).join('\n')}
<dl>${facts.map(([name, value]) => `<div>${element('dt', name)}${element('dd', value)}</div>`).join('')}</dl>
<nav>${links.length > 1 ? links.join('') : ''}</nav>
${notes.map((note) => element('p', note, ' class="note"')).join('\n')}
${shown.map(section).join('\n')}
</main>
${scriptsFor({ figures: isLive || all.length > 0, films: isLive || all.some((one) => 'frames' in one) })}
</body>
</html>
`;
}

export function writePage(path: string, page: Page): void {
  replaceFile(path, htmlOf(page));
}

/** Writes a page that holds these figures and nothing else. */
export function writeFigures(path: string, title: string, figures: readonly Figure[]): void {
  writePage(path, { title, chapters: [{ title: '', figures }] });
}
