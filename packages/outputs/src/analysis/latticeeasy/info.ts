import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatDuration } from '@viola-sim/core/toolkit';
import type { Context } from './context.js';
import { fixed } from './format.js';
import { methodStep } from './sites.js';

const EXPANSIONS = {
  none: 'No expansion',
  'power-law': 'Fixed background expansion',
  friedmann: 'Expansion calculated self-consistently',
};

function heading(title: string): string[] {
  return ['-'.repeat(title.length), title, '-'.repeat(title.length)];
}

/** The labels are those that scripts look for in LATTICEEASY's own file. */
function description(context: Context): string[] {
  const { config, mesh, model } = context.services;
  const { parameters = {}, model: written } = config.resolved as {
    parameters?: Record<string, number>;
    model: { potential: string | Record<string, string> };
  };
  const sizes = mesh.axes.map((axis) => mesh.size[axis]);
  const lengths = mesh.axes.map((axis) => fixed(mesh.length[axis]));
  const dt = methodStep(context);
  return [
    ...heading('Model Specific Information'),
    `${config.name}, run by Viola ${config.version}`,
    `V = ${typeof written.potential === 'string' ? written.potential : Object.values(written.potential).join(' + ')}`,
    '',
    ...Object.entries(parameters).map(([name, value]) => `${name} = ${value}`),
    '',
    ...heading('General Program Information'),
    `Grid size=${new Set(sizes).size === 1 ? `${sizes[0]}^${sizes.length}` : sizes.join('x')}`,
    `Number of fields=${model.fields.length}`,
    `L=${new Set(lengths).size === 1 ? lengths[0] : lengths.join('x')}`,
    ...(dt === undefined ? [] : [`dt=${fixed(dt)}, dt/dx=${fixed(dt / mesh.spacing[0])}`]),
    EXPANSIONS[model.expansion.type],
    '',
  ];
}

/** As C's ctime. */
function dateText(date: Date): string {
  const [weekday, month, day, year, time] = date.toString().split(' ');
  return `${weekday} ${month} ${day.replace(/^0/, ' ')} ${time} ${year}`;
}

/** Written whole rather than appended to, because a restart would cut off the lines that follow the last checkpoint. */
export function infoFile(name: () => string, context: Context): { start(): void; begin(): void; end(): void } {
  const { folder, clock, communicator } = context.services;
  let since = { date: new Date(), time: 0 };
  let text: string | undefined;

  function begin(): string {
    if (text !== undefined) return text;
    const path = join(folder.path, name());
    const continues = context.options.extension !== undefined && context.run() > 0;
    const earlier = continues && communicator.rank === 0 && existsSync(path) ? readFileSync(path, 'utf8') : '';
    text = `${earlier}${[...description(context), `Run began at ${dateText(since.date)}`].join('\n')}\n`;
    folder.writeFile(name(), text);
    return text;
  }

  return {
    start() {
      since = { date: new Date(), time: clock.time };
    },
    begin,
    end() {
      const now = new Date();
      const span = `Run from t=${fixed(since.time)} to t=${fixed(clock.time)} took ${formatDuration((now.getTime() - since.date.getTime()) / 1000)}`;
      folder.writeFile(name(), `${begin()}Run ended at ${dateText(now)}\n\n${span}\n\n`);
    },
  };
}
