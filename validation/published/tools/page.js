// Writes the results as one Markdown page, with its figures in `images` beside it.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CHANGES } from './converge.js';
import { ALLOWED_ERRORS } from './estimate.js';
import { rounded, signed, withError } from './numbers.js';
import { plot } from './plot.js';

const table = (header, rows) =>
  [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
const imageOf = ({ name }) => `images/published-${name}.svg`;

function introduction(command, isQuick) {
  return `# Published results

This page was written by \`${command}\`. ${isQuick ? 'That is the quick form, whose lattices are far smaller than the papers’.' : ''} In a checkout:

\`\`\`sh
npm run reproduce -- --quick          # small lattices
npm run reproduce -- --quick kinks    # only the results named
npm run reproduce -- --dry-run        # the cost of the full form, with larger lattices and more seeds
\`\`\`

The runs and the page go to \`runs/reproduction\`, or \`--out\`; \`--page\` moves the page. Repeating a command skips the
runs that have finished, so remove that folder to test a changed Viola. The configs and the analyses are in
\`validation/published\`.`;
}

const READING = `## Reading the errors

Each config goes through [\`viola converge\`](convergence.md), and each quantity is measured in every run. The value is
the mean over seeds, and **seeds** is its standard error. **Step**, **spacing** and **volume** are the shifts with half
the step, half the spacing and twice the box. The error is all of these in quadrature. Each shift comes from one pair of
runs, so in a chaotic system it holds their scatter too, and the error is then rough. It leaves out the choice of the
times that are fitted.

A result **differs** if it is over ${ALLOWED_ERRORS} errors from the reference, counting the reference's own. For a decimal with no error,
that is half of its last digit. Otherwise it agrees, or is **too rough** if ${ALLOWED_ERRORS} errors exceed the reference itself.

Only the papers' abstracts and opening lines could be read. So a reference is from an **abstract**,
**quoted** from the paper in a third party's public notes and not checked against it, or a **closed form**.`;

function summaryRow({ name, title }, { name: quantity, value, error, reference, verdict, distance }) {
  const judged = `${verdict === 'differs' ? '**differs**' : verdict} (${distance.toFixed(1)})`;
  return [`[${title}](#${name})`, quantity, withError(value, error), reference.text, reference.from, judged];
}

function errorRow({ name, value, error, reference, seeds, shifts }) {
  const changes = CHANGES.map((change) => (change in shifts ? signed(shifts[change]) : 'not run'));
  return [name, withError(value, error), reference.text, seeds === undefined ? 'none' : rounded(seeds), ...changes];
}

function describeRuns({ config, base, seeds, changes }) {
  const { mesh, methods, stop } = base.config;
  const runs = [...seeds, ...changes.map(({ run }) => run)];
  const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
  const warned = [...new Set(runs.flatMap(codesOf))].map(
    (code) =>
      ` The warning \`${code}\` is in ${runs.filter((run) => codesOf(run).includes(code)).length} of the ${runs.length} runs.`,
  );
  const lattice = `${mesh.size.join(' × ')} sites, side ${rounded(mesh.length, 4)}, step ${rounded(methods[0].dt, 3)}`;
  return `\`${config}.yaml\`: ${lattice}, to t = ${rounded(stop.time, 4)}${seeds.length > 1 ? `, ${seeds.length} seeds` : ''}.${warned.join('')}`;
}

function section(result) {
  const { name, title, method, source, estimates, tests, figure, caveat, disagreement } = result;
  const differs = estimates.some(({ verdict }) => verdict === 'differs');
  return [
    `<a id="${name}"></a>`,
    `## ${title}`,
    method,
    `![${figure.y.title} against ${figure.x.title}](${imageOf(result)})`,
    table(['Quantity', 'Viola', 'Reference', 'Seeds', 'Step', 'Spacing', 'Volume'], estimates.map(errorRow)),
    `**Source.** ${source}`,
    differs && `**The disagreement.** ${disagreement ?? 'It is not explained.'}`,
    caveat,
    `**Runs** (\`${name}\`). ${tests.map(describeRuns).join(' ')}`,
  ].filter(Boolean);
}

export function writePage(path, results, { command, isQuick }) {
  mkdirSync(join(dirname(path), 'images'), { recursive: true });
  for (const result of results) writeFileSync(join(dirname(path), imageOf(result)), plot(result.figure));
  const rows = results.flatMap((result) => result.estimates.map((each) => summaryRow(result, each)));
  const summary = table(['Result', 'Quantity', 'Viola', 'Reference', 'From', 'Verdict (errors apart)'], rows);
  const parts = [introduction(command, isQuick), summary, READING, ...results.flatMap(section)];
  writeFileSync(path, `${parts.join('\n\n')}\n`);
}
