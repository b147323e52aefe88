import { COMMON, pairArithmetic, PRODUCT_ERRORS, SINGLE } from './arithmetic.js';
import { elementaryFunctions } from './elementary.js';
import { STORAGE } from './storage.js';
import { recipeDeclaration } from './recipes.js';
import { TABLE_BUFFER, tableDeclarations } from './tables.js';
import { WIDE } from './wide.js';

/**
 * The library's declarations, by name. Each begins a line, and none holds another. They have no `||` or `&&`: each is a
 * branch, and some compilers take minutes over a few hundred.
 */
function declarations(shader: string, hasFusedMultiply: boolean): Map<string, string> {
  const text = [
    COMMON,
    SINGLE,
    PRODUCT_ERRORS,
    pairArithmetic(hasFusedMultiply),
    elementaryFunctions('single'),
    elementaryFunctions('pair'),
    WIDE,
    STORAGE,
    tableDeclarations(shader),
  ].join('\n');
  const pieces = text.replaceAll(/^\s*\/\/.*$/gm, '').split(/^(?=fn |struct |var<)/m);
  return new Map(pieces.slice(1).map((piece) => [/^\S+ (\w+)/.exec(piece)?.[1] ?? '', piece.trim()]));
}

/** Puts before a shader the parts of the library that it uses. */
export function withLibrary(shader: string, hasFusedMultiply: boolean): string {
  const written = declarations(shader, hasFusedMultiply).set('tableRows', TABLE_BUFFER);
  const seen = new Set<string>();
  const used: string[] = [];
  const include = (text: string): void => {
    for (const word of new Set(text.match(/\w+/g))) {
      if (seen.has(word)) continue;
      seen.add(word);
      const declaration = written.get(word) ?? recipeDeclaration(word);
      if (declaration === undefined) continue;
      include(declaration);
      used.push(declaration);
    }
  };
  include(shader);
  return [...used, shader].join('\n');
}
