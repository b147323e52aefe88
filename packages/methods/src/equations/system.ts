// A config's rates, as the parts of programs.
import { atKey, expr, InputError } from '@viola-sim/core';
import type { Expr, Formulas, Ghosts, Kernel, Kernels, KernelStage, Mesh } from '@viola-sim/core';
import { outgrowsCache } from '../stepping/lookahead.js';

const { add, field, fieldsOf, substitute } = expr;

export interface SystemServices {
  readonly mesh: Mesh;
  readonly ghosts: Ghosts;
  readonly formulas: Formulas;
  readonly kernels: Kernels;
}

export interface System {
  readonly names: readonly string[];
  /** In the same order. They may read `lets` at any offset. */
  readonly rates: readonly Expr[];
  /** The same, with the `let`s written out. */
  readonly wholeRates: readonly Expr[];
  /** Compiles a stage that may read the rates. */
  compile(stage: KernelStage<Expr>): Kernel;
  /** Compiles several such stages, which then share a pass. `timeOf` gives each one's `time`. */
  compileTogether(stages: readonly Record<string, Expr>[], timeOf: (index: number) => Expr): Kernel;
  /** Whether that saves time: the arrays outgrow a cache, and nothing has to be done between stages. */
  readonly isLarge: boolean;
  /** The same as `compile`, for formulas that hold no `let`. */
  compilePlain(stage: KernelStage<Expr>): Kernel;
}

function formulasOf({ assign = {}, means = {} }: KernelStage<Expr>): Expr[] {
  return [...Object.values(assign), ...Object.values(means)];
}

function atTime(formulas: Record<string, Expr>, time: Expr): Record<string, Expr> {
  const moved = (formula: Expr): Expr =>
    substitute(formula, (leaf) => (leaf.kind === 'parameter' && leaf.name === 'time' ? time : undefined));
  return Object.fromEntries(Object.entries(formulas).map(([name, formula]) => [name, moved(formula)]));
}

function readsNearestOnly(formula: Expr): boolean {
  let isNear = true;
  substitute(
    formula,
    (leaf) =>
      void (isNear &&= leaf.kind !== 'field' || leaf.offset.reduce((steps, step) => steps + Math.abs(step), 0) < 2),
  );
  return isNear;
}

export function systemOf(
  written: { rates: Record<string, string>; let: Record<string, string> },
  services: SystemServices,
): System {
  const { mesh, ghosts, formulas, kernels } = services;
  const names = Object.keys(written.rates);
  // On a tree, a value that is stored has ghosts of its own, which conserve.
  const isStored = mesh.refinement !== undefined && ghosts.walls.length === 0;
  const [byName, whole, lets]: Record<string, Expr>[] = [{}, {}, {}];
  for (const [name, text] of Object.entries(written.let)) {
    atKey(['let', name], () => {
      if (names.includes(name)) throw new InputError(`"${name}" has a rate, so it cannot be here too.`);
      const place = isStored ? kernels.workField() : `let ${name}`;
      lets[place] = formulas.parse(text, byName);
      whole[name] = formulas.parse(text, whole);
      byName[name] = field(place);
    });
  }
  const parseAll = (scope: Record<string, Expr>): Expr[] =>
    names.map((name) => atKey(['rates', name], () => add(formulas.parse(written.rates[name], scope))));
  const compileAll = (stages: KernelStage<Expr>[]): Kernel => {
    const conserves = stages.every((stage) => !stage.let && formulasOf(stage).every(readsNearestOnly));
    return kernels.compile({ stages, interface: conserves ? 'flux' : 'interpolate' });
  };
  const rates = parseAll(byName);
  const unused = Object.keys(written.let).find(
    (name) => ![...rates, ...Object.values(lets)].flatMap(fieldsOf).includes(fieldsOf(byName[name])[0]),
  );
  if (unused !== undefined) throw new InputError('No rate uses this.', { key: ['let', unused] });
  const hasLets = Object.keys(lets).length > 0;
  return {
    names,
    rates,
    wholeRates: hasLets ? parseAll(whole) : rates,
    compile: (stage) =>
      compileAll(
        isStored
          ? [...Object.entries(lets).map(([name, value]) => ({ assign: { [name]: value } })), stage]
          : [{ ...stage, ...(hasLets && { let: lets }) }],
      ),
    compileTogether: (stages, timeOf) =>
      compileAll(
        stages.map((assign, index) => ({ let: atTime(lets, timeOf(index)), assign: atTime(assign, timeOf(index)) })),
      ),
    isLarge: !mesh.refinement && ghosts.walls.length === 0 && outgrowsCache(2 * names.length, services),
    compilePlain: (stage) => compileAll([stage]),
  };
}
