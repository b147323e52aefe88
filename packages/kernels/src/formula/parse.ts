import { createRequire } from 'node:module';
import { InputError, messageOf, suggest } from '../errors.js';
import { dialectHint, withFortranNumbers } from './dialects.js';
import { binary, call, constant, FUNCTIONS, multiply } from './expr.js';
import type { Expr, Operator } from './expr.js';
import { leavesOf, memoised, operandsOf, shared } from './walk.js';

export const MAX_EXPRESSION_LENGTH = 100_000;
export const MAX_EXPRESSION_DEPTH = 500;
/** Limits on a formula once its differences and derived fields are written out, with equal parts counted once. */
const MAX_OPERATIONS = 50_000;
const MAX_EXPANDED_DEPTH = 1500;

/** The names that an expression may use, besides `pi` and the standard functions. */
export interface Scope {
  names(): Iterable<string>;
  lookup(name: string): Expr | undefined;
  readonly functions?: Readonly<Record<string, (argument: Expr) => Expr>>;
}

type Syntax =
  | { type: 'Literal'; value: unknown; raw: string }
  | { type: 'Identifier'; name: string }
  | { type: 'Group'; inner: Syntax | false }
  | { type: 'UnaryExpression'; operator: string; argument: Syntax }
  | { type: 'BinaryExpression'; operator: string; left: Syntax; right: Syntax }
  | { type: 'CallExpression'; callee: Syntax; arguments: Syntax[] }
  | { type: 'Compound' | 'SequenceExpression' | 'MemberExpression' };

interface JsepClass {
  new (text: string): { parse(): Syntax; gobbleGroup(): Syntax | false };
  addBinaryOp(operator: string, precedence: number, rightToLeft: boolean): void;
}

// jsep's own declarations leave out its class, which we need in order to see parentheses.
const { Jsep } = createRequire(import.meta.url)('jsep') as { Jsep: JsepClass };
Jsep.addBinaryOp('^', 11, true);

class Parser extends Jsep {
  override gobbleGroup(): Syntax {
    return { type: 'Group', inner: super.gobbleGroup() };
  }
}

const OPERATOR_NAMES: Readonly<Record<string, Operator>> = {
  '+': 'add',
  '-': 'subtract',
  '*': 'multiply',
  '/': 'divide',
  '^': 'power',
};
const NAME = /^[\p{L}_][\p{L}\p{M}\p{Nd}_₀-₉]*$/u;
const RESERVED = ['pi', 'π', 'true', 'false', 'null', 'this', '__proto__', ...Object.keys(FUNCTIONS)];

/** Refuses a name that an expression could not refer to. */
export function checkName(name: string): void {
  if (!NAME.test(name)) {
    throw new InputError(`"${name}" cannot be a name: use letters, digits and underscores, and start with a letter.`);
  }
  if (RESERVED.includes(name)) throw new InputError(`"${name}" is reserved in expressions; choose another name.`);
}

function tidy(text: string): string {
  return text.normalize('NFC').replace(/[−–]/g, '-').replace(/[×·⋅]/g, '*').replaceAll('**', '^').replace(/\s/g, ' ');
}

function readSyntax(text: string): Syntax {
  if (text.length > MAX_EXPRESSION_LENGTH)
    throw new InputError(`it is longer than ${MAX_EXPRESSION_LENGTH} characters.`);
  if (text.trim() === '') throw new InputError('it is empty.');
  if (/\d,\d/.test(text))
    throw new InputError('it has a comma in a number. Write decimals with a point, and no thousands separator.');
  const stray = /[^\p{L}\p{M}\p{Nd}_₀-₉ .()+\-*/^]/u.exec(text);
  if (stray)
    throw new InputError(`"${stray[0]}" at character ${stray.index + 1} is not allowed. The operators are + - * / ^.`);
  try {
    return new Parser(text).parse();
  } catch (error) {
    throw new InputError(error instanceof RangeError ? tooDeep() : `${messageOf(error)}.`);
  }
}

function tooDeep(): string {
  return `it is nested more than ${MAX_EXPRESSION_DEPTH} levels deep. Each term of a sum is a level, so group those of a long one in parentheses.`;
}

function withinLimits(formula: Expr): Expr {
  let operations = 0;
  const depthOf = memoised<number>((node, recurse) => {
    operations++;
    return 1 + Math.max(0, ...operandsOf(node).map(recurse));
  });
  const fault =
    depthOf(formula) > MAX_EXPANDED_DEPTH
      ? `is nested more than ${MAX_EXPANDED_DEPTH} levels deep`
      : operations > MAX_OPERATIONS && `takes more than ${MAX_OPERATIONS} operations a site`;
  if (fault) throw new InputError(`with its differences and derived fields written out, it ${fault}.`);
  return formula;
}

function translate(syntax: Syntax | false, scope: Scope, depth: number): Expr {
  if (depth > MAX_EXPRESSION_DEPTH) throw new InputError(tooDeep());
  if (!syntax) throw new InputError('it has empty parentheses.');
  const inner = (child: Syntax | false): Expr => translate(child, scope, depth + 1);
  switch (syntax.type) {
    case 'Group':
      return inner(syntax.inner);
    case 'Literal':
      if (typeof syntax.value !== 'number') throw new InputError(`"${syntax.raw}" is not a number.`);
      return constant(syntax.value);
    case 'Identifier': {
      const found = syntax.name === 'pi' || syntax.name === 'π' ? constant(Math.PI) : scope.lookup(syntax.name);
      if (!found)
        throw new InputError(`"${syntax.name}" is not defined. ${suggest(syntax.name, [...scope.names(), 'pi'])}`);
      return found;
    }
    case 'UnaryExpression':
      return multiply(syntax.operator === '-' ? -1 : 1, inner(syntax.argument));
    case 'BinaryExpression': {
      const { operator, left, right } = syntax;
      // jsep binds a sign tighter than a power; in physics −x^2 is −(x^2).
      if (operator === '^' && left.type === 'UnaryExpression')
        return inner({ ...left, argument: { ...syntax, left: left.argument } });
      return binary(OPERATOR_NAMES[operator], inner(left), inner(right));
    }
    case 'CallExpression': {
      if (syntax.callee.type !== 'Identifier') break;
      const { name } = syntax.callee;
      const extra = scope.functions ?? {};
      const known = [...Object.keys(FUNCTIONS), ...Object.keys(extra)];
      if (!known.includes(name)) {
        const advice = scope.lookup(name) ? 'Write * to multiply.' : suggest(name, known);
        throw new InputError(`"${name}" is not a function. ${advice}`);
      }
      if (syntax.arguments.length !== 1) throw new InputError(`${name} takes one argument.`);
      const argument = inner(syntax.arguments[0]);
      return Object.hasOwn(extra, name)
        ? withinLimits(extra[name](argument))
        : call(name as keyof typeof FUNCTIONS, argument);
    }
    default:
  }
  throw new InputError('an operator is missing between two of its parts. Write * to multiply.');
}

/** Reads a user's formula. Its text goes no further: the result holds only numbers and what the scope supplied. */
export function parseExpression(text: string, scope: Scope): Expr {
  try {
    const parsed = withinLimits(
      shared(translate(readSyntax(withFortranNumbers(tidy(text), () => scope.names())), scope, 0)),
    );
    const bad = leavesOf(parsed).find((leaf) => leaf.kind === 'constant' && !Number.isFinite(leaf.value));
    if (bad?.kind === 'constant') throw new InputError(`it gives ${bad.value}, which is not a finite number.`);
    return parsed;
  } catch (error) {
    if (!(error instanceof InputError) || error.problems[0].path) throw error;
    const cause = dialectHint(text, Object.keys(FUNCTIONS)) ?? error.message;
    throw new InputError(`Cannot read "${text.length > 80 ? `${text.slice(0, 77)}...` : text}": ${cause}`);
  }
}

/** A scope of the given names, with `outer` behind them. */
export function scopeOf(names: ReadonlyMap<string, Expr>, outer?: Scope): Scope {
  return {
    names: () => [...names.keys(), ...(outer?.names() ?? [])],
    lookup: (name) => names.get(name) ?? outer?.lookup(name),
    functions: outer?.functions,
  };
}
