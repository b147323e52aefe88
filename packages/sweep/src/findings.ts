import type { RunRecord } from '@viola-sim/core/run/run-record';
import type { Member } from './member.js';
import { isStrict } from './overrides.js';

export interface Finding {
  readonly code: string;
  readonly message: string;
}

/** The warnings that a run has kept. Records of early versions have none. */
export function findingsOf(record: RunRecord | undefined): readonly Finding[] {
  return Array.isArray(record?.warnings) ? (record.warnings as Finding[]) : [];
}

/** The warning that has ended a strict run. */
export function fatalFinding(record: RunRecord | undefined): Finding | undefined {
  return record?.config && isStrict(record.config) ? findingsOf(record).at(0) : undefined;
}

export function codesOf(findings: readonly Finding[]): string[] {
  return [...new Set(findings.map(({ code }) => code))];
}

/** A line for each kind of warning: who has it, and what the first of them was told. */
export function describeFindings(results: readonly { member: Member; findings: readonly Finding[] }[]): string[] {
  return codesOf(results.flatMap(({ findings }) => findings)).map((code) => {
    const affected = results.flatMap(({ member, findings }) => {
      const finding = findings.find((each) => each.code === code);
      return finding ? { name: member.name, message: finding.message } : [];
    });
    const names = affected.slice(0, 8).map(({ name }) => name);
    const others = affected.length > names.length ? ` and ${affected.length - names.length} more` : '';
    return `Warning "${code}" in ${names.join(', ')}${others}. In ${names[0]}: ${affected[0].message}`;
  });
}
