import { constant } from '@viola-sim/kernels/formula/expr';
import { checkName, parseExpression } from '@viola-sim/kernels/formula/parse';
import type { Library, Scope } from '@viola-sim/kernels/formula/scope';
import { evaluator } from '@viola-sim/kernels/formula/walk';
import { InputError, isInputError } from '../base/errors.js';
import type { Problem } from '../base/errors.js';
import { isMap } from './tree.js';

const MAX_CHAIN = 200;

/** A number with Fortran's exponent, such as 1.d-2, which YAML takes for text. */
const FORTRAN_NUMBER = /^\s*([+-]?(?:\d+\.?\d*|\.\d+))d([+-]?\d+)\s*$/i;

export function evaluateNumber(written: string, scope: Scope): number {
  const text = written.replace(FORTRAN_NUMBER, '$1e$2');
  return evaluator(parseExpression(text, scope))({});
}

/** Evaluates the `parameters` section, in which entries may refer to each other in any order. */
export function resolveParameters(section: unknown, library: Library, problems: Problem[]): Map<string, number> {
  if (section !== undefined && section !== null && !isMap(section)) {
    problems.push({ path: ['parameters'], message: 'Expected a map of names to numbers.' });
  }
  const written = new Map(Object.entries(isMap(section) ? section : {}));
  const values = new Map<string, number>();
  const chain: string[] = [];
  const scope: Scope = {
    names: () => written.keys(),
    lookup: (name) => (written.has(name) ? constant(valueOf(name)) : undefined),
    library,
  };

  function compute(name: string): number {
    const value = written.get(name);
    checkName(name);
    if (typeof value === 'string') return evaluateNumber(value, scope);
    if (typeof value === 'number' && Number.isFinite(value)) return value;
    const hint = /^\d/.test(name) ? ' Write decimals with a point, not a comma.' : '';
    throw new InputError(`A parameter must be a finite number or an expression.${hint}`);
  }

  function valueOf(name: string): number {
    const path = ['parameters', name];
    const known = values.get(name);
    if (known !== undefined) return known;
    if (chain.includes(name)) {
      throw new InputError(`The parameters are circular: ${[...chain.slice(chain.indexOf(name)), name].join(' → ')}.`, {
        path,
      });
    }
    if (chain.length > MAX_CHAIN)
      throw new InputError(`Parameters refer to each other more than ${MAX_CHAIN} deep.`, { path });
    chain.push(name);
    // A parameter at fault counts as 1, so that its one error is not repeated wherever it is used.
    let value = 1;
    try {
      value = compute(name);
    } catch (error) {
      if (error instanceof RangeError)
        problems.push({ path, message: 'The parameters and their expressions are nested too deep.' });
      else if (isInputError(error)) problems.push(...error.problems.map((problem) => ({ path, ...problem })));
      else throw error;
    }
    chain.pop();
    values.set(name, value);
    return value;
  }

  return new Map([...written.keys()].map((name) => [name, valueOf(name)]));
}
