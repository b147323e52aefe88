// Functions that C's vectors and WGSL's numbers build from simpler ones. Each is written once, as a formula of x, or of
// y and x, and keeps its relative accuracy near zero.
import { ERF, ERF_LIMIT, ERF_PIVOT } from '../formula/erf.js';
import { call, parameter } from '../formula/expr.js';
import type { Expr, FunctionName, Operator, Precision } from '../formula/expr.js';
import { parseExpression } from '../formula/parse.js';
import { memoised } from '../formula/walk.js';

function polynomial(coefficients: readonly number[], variable: string): string {
  return coefficients.map(String).reduceRight((rest, coefficient) => `(${coefficient} + ${variable} * ${rest})`);
}

function erf(precision: Precision): string {
  const { near, far } = ERF[precision];
  const size = `min(abs(x), ${ERF_LIMIT})`;
  const rest = `exp(-${size} * ${size}) * ${polynomial(far, `((${size} - ${ERF_PIVOT}) / (${size} + ${ERF_PIVOT}))`)}`;
  return `abs(x) < 1 ? x * ${polynomial(near, '(x * x)')} : sign(x) * (1 - ${rest})`;
}

// `stored` keeps a compiler from undoing a rounding.
const ONE_PLUS = 'stored(1 + x)';
const LESS_ONE = 'stored(x - 1)';
const COSINE = 'sqrt((1 - x) * (1 + x))';
const DECAY = 'exp(-abs(x))';
/** Its square fits 32 bits. */
const CAPPED = 'min(abs(x), 1e18)';
const IS_STEEP = 'abs(y) > abs(x)';

const RECIPES = {
  log1p: `log(${ONE_PLUS}) + (inRange(${ONE_PLUS}) > 0 ? (x - stored(${ONE_PLUS} - 1)) / ${ONE_PLUS} : 0)`,
  asinh: `sign(x) * log1p(abs(x) + abs(x) * (${CAPPED} / (1 + sqrt(1 + ${CAPPED} * ${CAPPED}))))`,
  acosh: `log1p(${LESS_ONE} + sqrt(${LESS_ONE}) * sqrt(x + 1))`,
  atanh: 'sign(x) / 2 * log1p(2 * abs(x) / (1 - abs(x)))',
  asin: `atan2(x, ${COSINE})`,
  acos: `atan2(${COSINE}, x)`,
  atan2: `(abs(x) + abs(y) > 0 ? atan((${IS_STEEP} ? -x : y) / (${IS_STEEP} ? y : x)) : 0)
    + (y < 0 ? -pi : pi) * (${IS_STEEP} ? 0.5 : x < 0)`,
  sech: `2 * ${DECAY} / (1 + ${DECAY} * ${DECAY})`,
  logistic: `(x < 0 ? ${DECAY} : 1) / (1 + ${DECAY})`,
  erf,
} satisfies Partial<Record<FunctionName | Operator, string | typeof erf>>;

export type RecipeName = keyof typeof RECIPES;
export const RECIPE_NAMES = Object.keys(RECIPES) as RecipeName[];

/** How a back end spells the parts of a recipe. */
export interface Spelling {
  constant(value: number): string;
  call(name: FunctionName, argument: string): string;
  binary(operator: Operator, left: string, right: string): string;
  /** What stands before a variable's name where it is declared. */
  readonly declaration: string;
}

/** The names of a function's arguments, and the statements that return its value. */
export function emitRecipe(
  name: RecipeName,
  precision: Precision,
  spelling: Spelling,
): { inputs: string[]; body: string } {
  const inputs = name === 'atan2' ? ['y', 'x'] : ['x'];
  const recipe = RECIPES[name];
  const formula = parseExpression(typeof recipe === 'string' ? recipe : recipe(precision), {
    names: () => inputs,
    lookup: parameter,
    functions: { stored: (value) => call('stored', value), inRange: (value) => call('inRange', value) },
  });
  const lines: string[] = [];
  const valueOf = (node: Expr, variableOf: (operand: Expr) => string): string => {
    if (node.kind === 'call') return spelling.call(node.name, variableOf(node.argument));
    if (node.kind === 'binary') return spelling.binary(node.operator, variableOf(node.left), variableOf(node.right));
    return node.kind === 'constant' ? spelling.constant(node.value) : (node as Expr & { kind: 'parameter' }).name;
  };
  const result = memoised<string>((node, recurse) => {
    const value = valueOf(node, recurse);
    return `r${lines.push(`  ${spelling.declaration} r${lines.length} = ${value};`) - 1}`;
  })(formula);
  return { inputs, body: `${lines.join('\n')}\n  return ${result};` };
}
