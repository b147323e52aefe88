// From a syntax tree to a formula, with the config's functions written out.
import { InputError, suggest } from '../errors.js';
import { and, COMPARISONS, conditional, or, truthOf } from './conditions.js';
import { binary, constant, multiply } from './expr.js';
import type { Expr, Operator } from './expr.js';
import { scopeOf, signatureOf } from './scope.js';
import type { Definition, Scope } from './scope.js';
import { STANDARD_FUNCTIONS, unary } from './standard-functions.js';
import type { Callable } from './standard-functions.js';
import { commasIn, DECIMAL_COMMA, hasDecimalComma, MAX_EXPRESSION_DEPTH, readSyntax, TOO_DEEP } from './syntax.js';
import type { Syntax } from './syntax.js';
import { memoised, numbering, operandsOf } from './walk.js';

/** Limits on a formula once its differences and derived fields are written out, with equal parts counted once. */
const MAX_OPERATIONS = 50_000;
const MAX_EXPANDED_DEPTH = 1500;

const ARITHMETIC: Readonly<Record<string, Operator>> = {
  '+': 'add',
  '-': 'subtract',
  '*': 'multiply',
  '/': 'divide',
  '^': 'power',
};
const NO_OPERATOR = 'an operator is missing between two of its parts. Write * to multiply.';

type Binary = Syntax & { type: 'BinaryExpression' };
type Call = Syntax & { type: 'CallExpression' };

function tooLarge(fault: string): InputError {
  return new InputError(`with its functions, differences and derived fields written out, it ${fault}.`);
}

export function withinLimits(formula: Expr): Expr {
  let operations = 0;
  const depthOf = memoised<number>((node, recurse) => {
    operations++;
    return 1 + Math.max(0, ...operandsOf(node).map(recurse));
  });
  if (depthOf(formula) > MAX_EXPANDED_DEPTH) throw tooLarge(`is nested more than ${MAX_EXPANDED_DEPTH} levels deep`);
  if (operations > MAX_OPERATIONS) throw tooLarge(`takes more than ${MAX_OPERATIONS} operations a site`);
  return formula;
}

/** a < b <= c, as its operands and the operators between them. */
function chainOf(syntax: Syntax): { operands: Syntax[]; operators: string[] } {
  if (syntax.type !== 'BinaryExpression' || !Object.hasOwn(COMPARISONS, syntax.operator))
    return { operands: [syntax], operators: [] };
  const [left, right] = [syntax.left, syntax.right].map(chainOf);
  return {
    operands: [...left.operands, ...right.operands],
    operators: [...left.operators, syntax.operator, ...right.operators],
  };
}

function checkArguments(label: string, { arity, isVariadic }: Callable, given: Call['arguments']): void {
  // max(a, 0,5) would pass for three arguments.
  if (given.length > arity && hasDecimalComma(given.text))
    throw new InputError(`${DECIMAL_COMMA} Put a blank after a comma between arguments.`);
  if (given.length < arity || (given.length > arity && !isVariadic)) {
    const wanted = ['no argument', 'one argument', 'two arguments'][arity] ?? `${arity} arguments`;
    throw new InputError(`${label} takes ${isVariadic ? 'at least ' : ''}${wanted}, not ${given.length}.`);
  }
  if (commasIn(given.text).length !== Math.max(0, given.length - 1))
    throw new InputError(`the arguments of ${label} need one comma between each two. Write * to multiply.`);
}

export class Translation {
  /** The definitions that are being written out, outermost first. After an error, those in which it lies. */
  readonly open: Definition[] = [];
  private readonly outermost: Scope;
  private readonly unknownFunction: Callable | undefined;
  private readonly bodies = new Map<Definition, Syntax>();
  private readonly calls = new Map<string, Expr>();
  private readonly numberOf = numbering();
  private depth = 0;
  private inlinedParts = 0;

  /** `unknownFunction` stands in for any function of one argument that the scope lacks. */
  constructor(scope: Scope, unknownFunction?: Callable) {
    this.outermost = scope;
    this.unknownFunction = unknownFunction;
  }

  of(syntax: Syntax | false, scope = this.outermost): Expr {
    if (this.depth++ > MAX_EXPRESSION_DEPTH) throw new InputError(TOO_DEEP);
    if (this.open.length > 0 && ++this.inlinedParts > 4 * MAX_OPERATIONS)
      throw tooLarge(`takes more than ${MAX_OPERATIONS} operations a site`);
    if (!syntax) throw new InputError('it has empty parentheses.');
    const formula = this.part(syntax, scope);
    this.depth--;
    return formula;
  }

  private part(syntax: Syntax, scope: Scope): Expr {
    switch (syntax.type) {
      case 'Group':
        return this.of(syntax.inner, scope);
      case 'Literal':
        if (typeof syntax.value !== 'number') throw new InputError(`"${syntax.raw}" is not a number.`);
        return constant(syntax.value);
      case 'Identifier':
        return this.named(syntax.name, scope);
      case 'UnaryExpression':
        return multiply(syntax.operator === '-' ? -1 : 1, this.of(syntax.argument, scope));
      case 'BinaryExpression':
        return this.operation(syntax, scope);
      case 'ConditionalExpression': {
        const [test, yes, no] = [syntax.test, syntax.consequent, syntax.alternate].map((each) => this.of(each, scope));
        return conditional(truthOf(test), yes, no);
      }
      case 'CallExpression':
        return this.call(syntax, scope);
      default:
        throw new InputError(NO_OPERATOR);
    }
  }

  private named(name: string, scope: Scope): Expr {
    const found = name === 'pi' || name === 'π' ? constant(Math.PI) : scope.lookup(name);
    if (found) return found;
    const definition = scope.library?.definitions.get(name);
    if (definition)
      throw new InputError(`"${name}" is a function, and needs its arguments: ${signatureOf(definition)}.`);
    throw new InputError(`"${name}" is not defined. ${suggest(name, [...scope.names(), 'pi'])}`);
  }

  private operation(syntax: Binary, scope: Scope): Expr {
    const { operator, left, right } = syntax;
    // jsep binds a sign tighter than a power; in physics −x^2 is −(x^2).
    if (operator === '^' && left.type === 'UnaryExpression')
      return this.of({ ...left, argument: { ...syntax, left: left.argument } }, scope);
    if (Object.hasOwn(COMPARISONS, operator)) {
      const { operands, operators } = chainOf(syntax);
      const values = operands.map((each) => this.of(each, scope));
      return operators.map((each, index) => COMPARISONS[each](values[index], values[index + 1])).reduce(and);
    }
    const [first, second] = [this.of(left, scope), this.of(right, scope)];
    if (operator === '&&' || operator === '||') return (operator === '&&' ? and : or)(truthOf(first), truthOf(second));
    return binary(ARITHMETIC[operator], first, second);
  }

  private call({ callee, arguments: given }: Call, scope: Scope): Expr {
    if (callee.type !== 'Identifier') throw new InputError(NO_OPERATOR);
    const { name } = callee;
    const { functions = {}, library } = scope;
    // The config's own come first, so that a function that is built in later breaks no config.
    const definition = library?.definitions.get(name);
    const callable = definition
      ? { arity: definition.argumentNames.length, apply: (values: readonly Expr[]) => this.inline(definition, values) }
      : Object.hasOwn(functions, name)
        ? unary((value) => withinLimits(functions[name](value)))
        : (STANDARD_FUNCTIONS.get(name) ?? (given.length === 1 ? this.unknownFunction : undefined));
    if (!callable) {
      const known = [...(library?.definitions.keys() ?? []), ...STANDARD_FUNCTIONS.keys(), ...Object.keys(functions)];
      const isValue = [...scope.names()].includes(name);
      throw new InputError(`"${name}" is not a function. ${isValue ? 'Write * to multiply.' : suggest(name, known)}`);
    }
    checkArguments(definition ? signatureOf(definition) : name, callable, given);
    return callable.apply(given.map((each) => this.of(each, scope)));
  }

  /** A body sees its own arguments and the names of the outermost formula, but no other function's arguments. */
  private inline(definition: Definition, values: readonly Expr[]): Expr {
    const { name, argumentNames, body } = definition;
    if (typeof body !== 'string') return body(values[0]);
    if (this.open.includes(definition)) {
      const circle = [...this.open.slice(this.open.indexOf(definition)), definition].map((each) => each.name);
      throw new InputError(`a function cannot call itself: ${circle.join(' → ')}.`);
    }
    const key = `${name} ${values.map(this.numberOf).join()}`;
    const known = this.calls.get(key);
    if (known) return known;
    this.open.push(definition);
    const scope = scopeOf(new Map(argumentNames.map((each, index) => [each, values[index]])), this.outermost);
    const syntax = this.bodies.get(definition) ?? readSyntax(body, () => scope.names());
    this.bodies.set(definition, syntax);
    const formula = this.of(syntax, scope);
    this.open.pop();
    this.calls.set(key, formula);
    return formula;
  }
}
