// From a formula's text to its syntax tree.
import { createRequire } from 'node:module';
import { InputError, messageOf } from '../errors.js';
import { withFortranNumbers } from './dialects.js';

export const MAX_EXPRESSION_LENGTH = 100_000;
export const MAX_EXPRESSION_DEPTH = 500;

export type Syntax =
  | { type: 'Literal'; value: unknown; raw: string }
  | { type: 'Identifier'; name: string }
  | { type: 'Group'; inner: Syntax | false }
  | { type: 'UnaryExpression'; operator: string; argument: Syntax }
  | { type: 'BinaryExpression'; operator: string; left: Syntax; right: Syntax }
  | { type: 'ConditionalExpression'; test: Syntax; consequent: Syntax; alternate: Syntax }
  | { type: 'CallExpression'; callee: Syntax; arguments: Arguments }
  | { type: 'Compound' | 'SequenceExpression' | 'MemberExpression' };

/** jsep takes a blank for a comma, and passes over a comma too many. `text` is what stood between the parentheses. */
type Arguments = Syntax[] & { text: string };

interface JsepClass {
  new (text: string): {
    expr: string;
    index: number;
    parse(): Syntax;
    gobbleGroup(): Syntax | false;
    gobbleArguments(end: number): Syntax[];
  };
  addBinaryOp(operator: string, precedence: number, rightToLeft: boolean): void;
}

// jsep's own declarations leave out its class, which we need in order to see parentheses.
const { Jsep } = createRequire(import.meta.url)('jsep') as { Jsep: JsepClass };
Jsep.addBinaryOp('^', 11, true);

class Parser extends Jsep {
  override gobbleGroup(): Syntax {
    return { type: 'Group', inner: super.gobbleGroup() };
  }

  override gobbleArguments(end: number): Arguments {
    const start = this.index;
    return Object.assign(super.gobbleArguments(end), { text: this.expr.slice(start, this.index - 1) });
  }
}

const LOGICAL_OPERATORS = ['<', '<=', '>', '>=', '==', '!=', '&&', '||'];
const OPERATORS = `The operators are + - * / ^, ${LOGICAL_OPERATORS.join(' ')}, and "a ? b : c".`;
const MEANT: Readonly<Record<string, string>> = {
  '=': 'Write == to compare.',
  '=>': 'Write >=.',
  '=<': 'Write <=.',
  '&': 'Write && for "and".',
  '|': 'Write abs(a) for |a|, and || for "or".',
};
const SYMBOLS: Readonly<Record<string, string>> = { '≤': '<=', '≥': '>=', '≠': '!=' };

export const DECIMAL_COMMA = 'it has a comma in a number. Write decimals with a point, and no thousands separator.';
export const TOO_DEEP = `it is nested more than ${MAX_EXPRESSION_DEPTH} levels deep. Each term of a sum is a level, so group those of a long one in parentheses.`;

function tidy(text: string): string {
  return text
    .normalize('NFC')
    .replace(/[−–]/g, '-')
    .replace(/[×·⋅]/g, '*')
    .replace(/[≤≥≠]/g, (symbol) => SYMBOLS[symbol])
    .replaceAll('**', '^')
    .replace(/\s/g, ' ');
}

/** The places of the commas that belong to no call inside the text. */
export function commasIn(text: string): number[] {
  const isCall: boolean[] = [];
  return [...text.matchAll(/[\p{L}\p{M}\p{Nd}_₀-₉] *\(|[(),]/gu)].flatMap(({ 0: mark, index }) => {
    if (mark === ',') return isCall.at(-1) ? [] : [index];
    if (mark === ')') isCall.pop();
    else isCall.push(mark !== '(');
    return [];
  });
}

/** Whether one of those commas stands between two digits. */
export function hasDecimalComma(text: string): boolean {
  return commasIn(text).some((at) => /^\d,\d$/.test(text.slice(at - 1, at + 2)));
}

function checkCharacters(text: string): void {
  const refusal = ({ 0: mark, index }: RegExpExecArray, advice: string): InputError =>
    new InputError(`"${mark}" at character ${index + 1} is not allowed. ${advice}`);
  if (hasDecimalComma(text)) throw new InputError(DECIMAL_COMMA);
  const stray = /[^\p{L}\p{M}\p{Nd}_₀-₉ .,()+\-*/^<>=!&|?:]/u.exec(text);
  if (stray) throw refusal(stray, OPERATORS);
  for (const found of text.matchAll(/[<>=!&|]+/g))
    if (!LOGICAL_OPERATORS.includes(found[0])) throw refusal(found, MEANT[found[0]] ?? OPERATORS);
  const [comma] = commasIn(text);
  if (comma !== undefined)
    throw new InputError(`the comma at character ${comma + 1} does not stand between the arguments of a function.`);
}

/** `names` are those that the formula may use. */
export function readSyntax(written: string, names: () => Iterable<string>): Syntax {
  const text = withFortranNumbers(tidy(written), names);
  if (text.length > MAX_EXPRESSION_LENGTH)
    throw new InputError(`it is longer than ${MAX_EXPRESSION_LENGTH} characters.`);
  if (text.trim() === '') throw new InputError('it is empty.');
  checkCharacters(text);
  try {
    // jsep would take ?. and ?? for JavaScript's operators.
    return new Parser(text.replace(/\?(?=[.?])/g, '? ')).parse();
  } catch (error) {
    throw new InputError(error instanceof RangeError ? TOO_DEEP : `${messageOf(error)}.`);
  }
}
