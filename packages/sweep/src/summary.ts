import { join } from 'node:path';
import { claimedNames } from '@viola-sim/core/host';
import { csvLine } from '@viola-sim/core/toolkit';
import { cellOf } from './axes.js';
import { codesOf } from './findings.js';
import type { SweepMember, SweepPlan } from './plan.js';
import type { MemberState, SweepFolder } from './sweep-folder.js';
import { lastRowsIn } from './tables.js';

type Cell = number | string;

export interface MemberResult extends MemberState {
  readonly member: SweepMember;
  /** The last row of each of a finished member's tables, by `<table>.<column>`. */
  readonly last: ReadonlyMap<string, Cell>;
}

/** The numbers only. Tables with several rows to an instant, such as spectra, have no one last row. */
function lastValues(folder: string): Map<string, Cell> {
  const tables = claimedNames(folder).filter((name) => name.endsWith('.csv'));
  return new Map(
    [...new Set(tables)].flatMap((name) => {
      const [row, before] = lastRowsIn(join(folder, name)).toReversed();
      if (!row || row.time === before?.time) return [];
      return Object.entries(row)
        .filter(([column, cell]) => column !== 'cycle' && typeof cell === 'number')
        .map(([column, cell]) => [`${name.slice(0, -'.csv'.length)}.${column}`, cell] as const);
    }),
  );
}

function summaryOf({ definition: { vary, seeds } }: SweepPlan, results: readonly MemberResult[]): string {
  const columns = new Set<string>();
  for (const { last } of results) for (const column of last.keys()) columns.add(column);
  const keys = [...vary.map(({ key }) => key), ...(seeds ? ['seed'] : [])];
  const rows = results.map(({ member, status, reason, record, findings, last }) => {
    const end = record?.legs.at(-1)?.to;
    return [
      member.name,
      ...member.point.values.map(cellOf),
      ...(member.seed === undefined ? [] : [member.seed]),
      status,
      reason?.replaceAll(/\s*\n\s*/g, ' ') ?? '',
      end?.cycle ?? '',
      end?.time ?? '',
      ...[...columns].map((column) => last.get(column) ?? ''),
      codesOf(findings).join(' '),
    ];
  });
  return [['member', ...keys, 'status', 'reason', 'cycle', 'time', ...columns, 'warnings'], ...rows]
    .map(csvLine)
    .join('');
}

/**
 * Writes `summary.csv`, and whatever `also` makes of the same results, from the members' folders. Another shard may
 * write meanwhile, so each looks again after writing: the last to write has then seen all that has finished. While
 * others still run, they will write after this one, so a few rounds are enough.
 */
export function summarise(
  plan: SweepPlan,
  folder: SweepFolder,
  also: (results: readonly MemberResult[]) => void,
): readonly MemberResult[] {
  for (let written = '', round = 0; ; round++) {
    const results = plan.members.map((member) => {
      const state = folder.stateOf(member);
      const last = state.status === 'finished' ? lastValues(folder.of(member)) : new Map<string, Cell>();
      return { ...state, member, last };
    });
    const text = summaryOf(plan, results);
    const isOutpaced = round > 1 && results.some(({ status }) => status === 'running');
    if (text === written || isOutpaced) return results;
    folder.publish('summary.csv', (written = text));
    also(results);
  }
}
