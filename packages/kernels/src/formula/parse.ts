import { InputError } from '../errors.js';
import { dialectHint } from './dialects.js';
import { parameter } from './expr.js';
import type { Expr } from './expr.js';
import { signatureOf } from './scope.js';
import type { Definition, Library, Scope } from './scope.js';
import { STANDARD_FUNCTIONS, unary } from './standard-functions.js';
import { readSyntax, TOO_DEEP } from './syntax.js';
import { Translation, withinLimits } from './translate.js';
import { leavesOf, shared } from './walk.js';

export { checkName, scopeOf } from './scope.js';
export type { Scope } from './scope.js';
export { MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_LENGTH } from './syntax.js';

/** Runs `read`, and makes its errors say in which text, and in which of the config's functions, they lie. */
function explained<T>(text: string, { open }: Translation, library: Library | undefined, read: () => T): T {
  try {
    return read();
  } catch (thrown) {
    const error = thrown instanceof RangeError && open.length > 0 ? new InputError(TOO_DEEP) : thrown;
    if (!(error instanceof InputError) || error.problems[0].path) throw error;
    const inner = open.at(-1);
    const hint = dialectHint(String(inner?.body ?? text), [...STANDARD_FUNCTIONS.keys()], library?.definitions);
    const where = inner && inner.body !== text ? `in ${signatureOf(inner)}, ` : '';
    const shown = text.length > 80 ? `${text.slice(0, 77)}...` : text;
    throw new InputError(`Cannot read "${shown}": ${where}${hint ?? error.message}`);
  }
}

/** Reads a user's formula. Its text goes no further: the result holds only numbers and what the scope supplied. */
export function parseExpression(text: string, scope: Scope): Expr {
  const translation = new Translation(scope);
  return explained(text, translation, scope.library, () => {
    const parsed = withinLimits(shared(translation.of(readSyntax(text, () => scope.names()))));
    const bad = leavesOf(parsed).find((leaf) => leaf.kind === 'constant' && !Number.isFinite(leaf.value));
    if (bad?.kind === 'constant') throw new InputError(`it gives ${bad.value}, which is not a finite number.`);
    scope.library?.inspect?.(parsed);
    return parsed;
  });
}

/** Finds the faults that a definition has wherever it is used. Its other names and lattice functions depend on where. */
export function checkDefinition(definition: Definition, library: Library): void {
  const { body } = definition;
  if (typeof body !== 'string') return;
  const translation = new Translation(
    { names: () => [], lookup: parameter, library },
    unary((value) => value),
  );
  explained(body, translation, library, () => translation.of(readSyntax(signatureOf(definition), () => [])));
}
