import { readdirSync, readFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import { InputError, z } from '@viola-sim/core';
import { fileFault } from '@viola-sim/core/toolkit';

/** Options of other people's plugins may share these names and mean something else. */
const entry = z.looseObject({
  type: z.string(),
  file: z.string().optional().catch(undefined),
  units: z.string().optional().catch(undefined),
});
export type Entry = z.output<typeof entry>;

/** What the report needs of `run.json`. */
const recordSchema = z.looseObject({
  name: z.string(),
  status: z.string(),
  text: z.string().optional(),
  warnings: z
    .array(z.object({ code: z.string(), cycle: z.number(), time: z.number(), message: z.string() }))
    .optional(),
  config: z.looseObject({
    mesh: z.looseObject({
      size: z.array(z.number()),
      length: z.union([z.number(), z.array(z.number())]),
      precision: z.number(),
      refinement: z.looseObject({ levels: z.number(), block: z.number() }).optional(),
    }),
    model: z
      .looseObject({
        units: z.looseObject({ field: z.number(), frequency: z.number(), planckMass: z.number() }),
        time: z.union([z.string(), z.number()]),
        fields: z.record(z.string(), z.looseObject({ type: z.string().optional() })),
        gauge: z.record(z.string(), z.unknown()).optional(),
      })
      .optional(),
    outputs: z.array(entry),
    timers: z.array(entry),
  }),
  legs: z.array(
    z.object({
      version: z.string(),
      threads: z.number(),
      ranks: z.number(),
      reason: z.string().optional(),
      elapsed: z.number().optional(),
      to: z.object({ cycle: z.number(), time: z.number() }).optional(),
    }),
  ),
});
export type RunRecord = z.output<typeof recordSchema>;

export function readRecord(folder: string): RunRecord {
  const path = join(folder, 'run.json');
  let content: unknown;
  try {
    content = JSON.parse(readFileSync(path, 'utf8'));
  } catch (error) {
    const fault = error instanceof SyntaxError ? 'it is not JSON' : fileFault(error);
    throw new InputError(`Cannot read ${path}: ${fault}. Give the folder of a run.`);
  }
  if (!recordSchema.safeParse(content).success) throw new InputError(`${path} is not the record of a run.`);
  // The parsed copy would list the config's keys in another order.
  return content as RunRecord;
}

/** A table, in one file or in several numbered by leg, with the output that writes it. */
export interface TableSource {
  readonly output: Entry;
  readonly name: string;
  readonly paths: readonly string[];
}

/** The files that may be tables: those that the config names, in its order, and then any other CSV file. */
export function findTables(folder: string, { config }: RunRecord): TableSource[] {
  const present = readdirSync(folder, { withFileTypes: true })
    .filter((item) => !item.isDirectory() && !item.name.startsWith('._'))
    .map(({ name }) => name)
    .toSorted(new Intl.Collator('en', { numeric: true }).compare);
  const outputs = new Map(
    config.outputs.flatMap((output) => (typeof output.file === 'string' ? [[output.file, output]] : [])),
  );
  const unnumbered = (file: string): string => parse(file).name.replace(/-\d+$/, '') + parse(file).ext;
  const tableOf = (file: string): string => {
    const base = unnumbered(file);
    return !outputs.has(file) && (outputs.has(base) || present.includes(base)) ? base : file;
  };
  const names = new Set([...outputs.keys(), ...present.filter((file) => file.endsWith('.csv')).map(tableOf)]);
  return [...names].flatMap((name) => {
    const numbered = present.filter((file) => file !== name && tableOf(file) === name);
    const paths = [...(present.includes(name) ? [name] : []), ...numbered].map((file) => join(folder, file));
    return paths.length > 0 ? { output: outputs.get(name) ?? { type: '' }, name, paths } : [];
  });
}
