// Checks the shape of a program that plain JavaScript may have written, and reads its text.
import { checkKeys, InputError } from '../errors.js';
import { field, parameter, toExpr } from '../formula/expr.js';
import type { Expr } from '../formula/expr.js';
import { RESULT_KINDS } from './program.js';
import type { Assignments, Formula, KernelProgram, KernelStage, LoopProgram, ParsedStage } from './program.js';

/** Reads text in the run's own scope, with these names added. */
export type Parse = (text: string, names: Readonly<Record<string, Expr>>) => Expr;

const STAGE_KEYS = ['let', 'assign', ...RESULT_KINDS];

function reader(parse: Parse, parameters: readonly string[]): (formula: Formula, lets?: readonly string[]) => Expr {
  const given = Object.fromEntries(parameters.map((name) => [name, parameter(name)]));
  return (formula, lets = []) =>
    typeof formula === 'string'
      ? parse(formula, { ...given, ...Object.fromEntries(lets.map((name) => [name, field(name)])) })
      : toExpr(formula);
}

function readAll(assignments: Assignments = {}, read: (formula: Formula, index: number) => Expr): Assignments<Expr> {
  return Object.fromEntries(Object.entries(assignments).map(([name, formula], index) => [name, read(formula, index)]));
}

function readStages(stages: readonly KernelStage[], read: ReturnType<typeof reader>): ParsedStage[] {
  if (!(Symbol.iterator in Object(stages))) throw new InputError(`A kernel's "stages" must be a list.`);
  const names = new Set<string>();
  return stages.map((stage) => {
    checkKeys("A kernel's stage", stage, STAGE_KEYS);
    const lets = Object.keys(stage.let ?? {});
    const results = RESULT_KINDS.flatMap((kind) =>
      Object.entries<Formula>(stage[kind] ?? {}).map(([key, formula]) => {
        // A listed result goes by its place among all the program's.
        const name = Array.isArray(stage[kind]) ? String(names.size) : key;
        if (names.has(name)) throw new InputError(`A kernel has two results named "${name}".`);
        names.add(name);
        return { name, kind, formula: read(formula, lets) };
      }),
    );
    const assigned = lets.find((name) => Object.hasOwn(stage.assign ?? {}, name));
    if (assigned) throw new InputError(`A kernel's stage has "${assigned}" under both "let" and "assign".`);
    return {
      lets: readAll(stage.let, (formula, index) => read(formula, lets.slice(0, index))),
      assign: readAll(stage.assign, (formula) => read(formula, lets)),
      results,
    };
  });
}

export function readProgram(program: KernelProgram, parse: Parse): ParsedStage[] {
  checkKeys("A kernel's program", program, [
    'stages',
    'prepare',
    ...STAGE_KEYS,
    'parameters',
    'precision',
    'interface',
  ]);
  const { stages, prepare, parameters = [], precision: _, interface: meeting = 'interpolate', ...single } = program;
  if (!['interpolate', 'flux', 'rim'].includes(meeting))
    throw new InputError(`A kernel's "interface" must be interpolate, flux or rim.`);
  const stray = Object.entries({ prepare, ...single }).find(([, value]) => value !== undefined);
  if (stages && stray) throw new InputError(`A kernel's program has "stages", so "${stray[0]}" belongs in a stage.`);
  return readStages(stages ?? [...(prepare ? [{ assign: prepare }] : []), single], reader(parse, parameters));
}

/** A loop whose text has been read. Its numbers are `parameter`s in every formula. */
export interface ParsedLoop {
  readonly before: readonly Assignments<Expr>[];
  readonly stages: readonly ParsedStage[];
  readonly after: readonly Assignments<Expr>[];
  readonly until: Expr;
  readonly closing: readonly ParsedStage[];
}

export function readLoop(loop: LoopProgram, parse: Parse): ParsedLoop {
  const keys = ['numbers', 'before', 'stages', 'after', 'until', 'place', 'closing', 'parameters', 'precision'];
  checkKeys("A kernel's loop", loop, keys);
  const { numbers, before = [], after = [], until = 0, closing, parameters = [] } = loop;
  const known = [...parameters, ...[numbers, ...before].flatMap((group) => Object.keys(group))];
  const early = reader(parse, known);
  const stages = readStages(loop.stages, early);
  const results = stages.flatMap((stage) => stage.results.map(({ name }) => name));
  const late = reader(parse, [...known, ...results, ...after.flatMap((group) => Object.keys(group))]);
  if (closing) checkKeys(`A loop's "closing"`, closing, ['assign', 'clears']);
  return {
    before: before.map((group) => readAll(group, (formula) => early(formula))),
    stages,
    after: after.map((group) => readAll(group, (formula) => late(formula))),
    until: late(until),
    closing: readStages(closing ? [{ assign: closing.assign }] : [], early),
  };
}
