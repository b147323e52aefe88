// Formulas are often pasted from other languages.
import { InputError } from '../errors.js';

const FORTRAN_NUMBER = /(?<![\p{L}\p{M}\p{Nd}_₀-₉.])(\d+\.?\d*|\.\d+)([dD])([-+]?\d+)(?![\p{L}\p{Nd}_.])/gu;
const PREFIXED =
  /(?<![\p{L}\p{Nd}_.])((?:(?:np|numpy|jnp|math|Math|cmath|scipy|special|sympy|sp|torch)\.)+|std::|TMath::)(\w+)/u;
const OTHER_NAMES = new Map([
  ['ln', 'log'],
  ...['sin', 'cos', 'tan', 'tan2', 'sinh', 'cosh', 'tanh'].map((name) => [`arc${name}`, `a${name}`] as const),
  ['fmin', 'min'],
  ['fmax', 'max'],
  ['minimum', 'min'],
  ['maximum', 'max'],
  ['sgn', 'sign'],
  ['heaviside', 'step'],
  ['sigmoid', 'logistic'],
  ['expit', 'logistic'],
  ['fabs', 'abs'],
  ['absolute', 'abs'],
]);

/** Reads 1.d-2 as 1.e-2. `names` are those that the formula may use. */
export function withFortranNumbers(text: string, names: () => Iterable<string>): string {
  return text.replace(FORTRAN_NUMBER, (number, digits: string, letter: string, exponent: string) => {
    if (/^\d+[dD][-+]/.test(number) && [...names()].includes(letter)) {
      throw new InputError(
        `"${number}" could be a number or a product. Write ${digits}e${exponent} or ${digits}*${letter}${exponent}.`,
      );
    }
    return `${digits}e${exponent}`;
  });
}

/** What to write instead, if a text that cannot be read holds another language's notation. `own` are the config's functions. */
export function dialectHint(
  written: string,
  functions: readonly string[],
  own?: ReadonlyMap<string, unknown>,
): string | undefined {
  const text = written.replace(/(?<![\p{L}\p{Nd}_.:])[\p{L}\p{Nd}_]+(?=\s*\()/gu, (name) =>
    own?.has(name) ? '_' : name,
  );
  const ours = (name: string): string | undefined =>
    [name.toLowerCase(), OTHER_NAMES.get(name.toLowerCase())].find(
      (each) => each && [...functions, 'pi'].includes(each),
    );
  if (/(?<![\p{L}\p{Nd}_])((np\.|numpy\.)where\s*\(|If\[|Piecewise\[)|\sif\s.*\selse\s/u.test(text))
    return 'a choice is written as "condition ? a : b".';
  if (/[^\s+\-*/^(]\s+(and|or)\s+[^\s+*/^)]|\.(and|or)\./.test(text)) return 'conditions are joined by && and ||.';
  const power = /(?<![\p{L}\p{Nd}_])((?:\w+(?:\.|::))*(?:pow[fl]?|[pP]ower))\s*[([]/u.exec(text);
  if (power) return `there is no function ${power[1]}. Write a power as a^b.`;
  const prefixed = PREFIXED.exec(text);
  if (prefixed) {
    const [whole, prefix, name] = prefixed;
    if (name.toLowerCase() === 'e') return `names have no prefix such as "${prefix}". Write exp(1) for ${whole}.`;
    const advice = ours(name) ? `Write ${ours(name)} for ${whole}.` : `The functions are ${functions.join(', ')}.`;
    return `names have no prefix such as "${prefix}". ${advice}`;
  }
  const bracketed = /(\p{L}+)\[/u.exec(text)?.[1];
  if (bracketed && ours(bracketed))
    return `functions are in lower case and take round brackets. Write ${ours(bracketed)}(...) for ${bracketed}[...].`;
  if (/[\d.]\*\^[-+]?\d/.test(text)) return 'a power of ten is written as in 1.5e-3, not with *^.';
  const renamed = [...text.matchAll(/([\p{L}\d_]+)\s*\(/gu)].find(([, name]) => OTHER_NAMES.has(name))?.[1];
  return renamed && `"${renamed}" is not a function. Write ${ours(renamed)}.`;
}
