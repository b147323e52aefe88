import { emitRecipe, RECIPE_NAMES } from '../recipes.js';
import { literal, WGSL_TYPES } from './numbers.js';
import type { NumberKind } from './numbers.js';

/** The declaration of a function such as `pair_erf`, if it has a recipe. */
export function recipeDeclaration(word: string): string | undefined {
  const [, prefix, wanted] = /^(single|pair|wide)_(\w+)$/.exec(word) ?? [];
  const name = RECIPE_NAMES.find((each) => each === wanted);
  if (!name) return undefined;
  const kind = prefix as NumberKind;
  const takesShift = (called: string): boolean => kind !== 'wide' && (called === 'exp' || called === 'log');
  const { inputs, body } = emitRecipe(name, kind === 'single' ? 32 : 64, {
    declaration: 'let',
    constant: (value) => literal(kind, value),
    call: (called, argument) => `${kind}_${called}(${argument}${takesShift(called) ? ', 0.0' : ''})`,
    binary: (operator, left, right) => `${kind}_${operator}(${left}, ${right})`,
  });
  const type = WGSL_TYPES[kind];
  return `fn ${word}(${inputs.map((input) => `${input}: ${type}`).join(', ')}) -> ${type} {\n${body}\n}`;
}
