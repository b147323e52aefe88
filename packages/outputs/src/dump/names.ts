import { InputError, z } from '@viola-sim/core';
import type { Config, OutputEvent, RunFolder, Schedule } from '@viola-sim/core';

/** Readers of Enzo's files split at spaces, and those of XDMF at colons. */
const NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.+-]{0,99}$/u;
const NAME_RULE = 'A name here has up to 100 letters, digits and the signs _ . + -, and no space or slash.';

export function padded(number: number, digits = 4): string {
  return String(number).padStart(digits, '0');
}

const prefix = (): z.ZodString => z.string().regex(NAME, NAME_RULE);

export const prefixOptions = z.object({
  dir: prefix().default('DD').describe("How the dumps' folders begin. The XDMF series is <dir>.xmf."),
  name: prefix().default('data').describe('How the files in those folders begin.'),
  redshiftDir: prefix().default('RD').describe('The same as dir, for the dumps of a list of redshifts.'),
  redshiftName: prefix().default('RedshiftOutput').describe('The same as name, for those dumps.'),
});
type Prefixes = z.output<typeof prefixOptions>;

/** The config's outputs of one type, each with its path. */
export function outputsOfType<Options>(
  { resolved }: Config,
  type: string,
): { options: Options & { schedule?: Schedule }; path: (string | number)[] }[] {
  return (resolved.outputs as (Options & { type: string; schedule?: Schedule })[]).flatMap((options, index) =>
    options.type === type ? { options, path: ['outputs', index] } : [],
  );
}

function canReserve(run: RunFolder, name: string): boolean {
  try {
    run.reserve(name);
    return true;
  } catch {
    return false;
  }
}

/** Refuses a config in which a dump's folder would be that of another, or another file of the run. */
export function checkDumpNames(config: Config, run: RunFolder): void {
  const taken = new Set<string>();
  for (const { options, path } of outputsOfType<Prefixes>(config, 'dump')) {
    const take = (folder: string, key: (string | number)[], remedy: string): void => {
      if (taken.has(folder) || !canReserve(run, folder))
        throw new InputError(`"${folder}" is taken. ${remedy}`, { path: [...path, ...key] });
      taken.add(folder);
    };
    const takePrefix = (key: 'dir' | 'redshiftDir'): void =>
      take(options[key] + padded(0), [key], `Give each series of dumps a "${key}" of its own.`);
    takePrefix('dir');
    for (const [variable, entry] of Object.entries(options.schedule ?? {})) {
      const values = typeof entry === 'number' || Array.isArray(entry) ? [entry].flat() : [];
      const names = values.map((value) => (typeof value === 'number' ? undefined : value.name));
      if (variable === 'redshift' && names.includes(undefined)) takePrefix('redshiftDir');
      for (const [index, name] of names.entries()) {
        if (name === undefined) continue;
        const key = ['schedule', variable, index, 'name'];
        if (!NAME.test(name)) throw new InputError(NAME_RULE, { path: [...path, ...key] });
        take(name, key, 'Give this dump another name.');
      }
    }
  }
}

/** Of the triggers of one cycle, a name comes first, and then a listed redshift. Only the others take a number. */
export function placeOf(
  { crossings }: OutputEvent,
  prefixes: Prefixes,
  takeNumber: () => number,
): { folder: string; name: string } {
  const named = crossings.find(({ name }) => name !== undefined)?.name;
  if (named !== undefined) return { folder: named, name: named };
  const place = crossings.find((crossing) => crossing.variable === 'redshift' && crossing.place !== undefined)?.place;
  const [dir, name] =
    place === undefined ? [prefixes.dir, prefixes.name] : [prefixes.redshiftDir, prefixes.redshiftName];
  const number = padded(place ?? takeNumber());
  return { folder: dir + number, name: name + number };
}
