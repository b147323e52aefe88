import { defineService, RunFolder } from '@viola-sim/core';
import { applyOverrides } from '@viola-sim/core/host';
import type { ConfigSource, Forecast } from '@viola-sim/core/host';
import type { LegContext } from '@viola-sim/core/run/leg';
import { rehearse } from '../plugins.js';

/** What a run will take, and write. */
export interface Survey extends Forecast {
  readonly sites: number;
  /** Bytes at the peak. */
  readonly memory: number;
  /** The file names of its tables. */
  readonly tables: readonly string[];
}

export interface PlannedRun {
  readonly name: string;
  readonly title: string;
  readonly overrides: readonly string[];
  readonly survey: Survey;
}

export type Surveyor = (overrides: readonly string[]) => Promise<Survey>;

/** Takes a run up to its first step, as `viola check` does, so that one that cannot start is refused in time. */
function survey(source: ConfigSource, context: LegContext): Promise<Survey> {
  const tables: string[] = [];
  const listing = defineService({
    token: RunFolder,
    rebind: true,
    inject: { folder: RunFolder },
    create({ folder }) {
      const table: RunFolder['table'] = (name, ...rest) => {
        tables.push(name);
        return folder.table(name, ...rest);
      };
      return Object.create(folder, { table: { value: table } }) as RunFolder;
    },
  });
  return rehearse(source, { ...context, plugins: [listing] }, async (simulation) => ({
    ...(await simulation.initialize()),
    sites: simulation.core.mesh.sites,
    memory: simulation.estimates.peakMemory,
    tables,
  }));
}

export function surveyorOf(source: ConfigSource, context: LegContext): Surveyor {
  const done = new Map<string, Survey>();
  return async (overrides) => {
    const key = overrides.join('\n');
    // Timers' tables are no results, and warnings are left for the runs themselves.
    const all = [...overrides, 'timers=[]', 'control.strict=false'];
    if (!done.has(key)) done.set(key, await survey(applyOverrides(source, all), context));
    return done.get(key) as Survey;
  };
}
