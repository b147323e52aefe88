import type { Operator, Precision } from '../../formula/expr.js';
import { emitRecipe, RECIPE_NAMES } from '../recipes.js';

/** C for those of the `used` functions that have a recipe, each after the ones that it calls. */
export function vectorRecipes(
  used: Iterable<string>,
  precision: Precision,
  binary: (operator: Operator, left: string, right: string) => string,
): string {
  const definitions = new Map<string, string>();
  const include = (wanted: string): void => {
    const name = RECIPE_NAMES.find((each) => each === wanted);
    if (!name || definitions.has(name)) return;
    const { inputs, body } = emitRecipe(name, precision, {
      declaration: 'const vec',
      constant: (value) => `SPLAT(${value.toExponential()})`,
      call: (called, argument) => `vector_${called}(${argument})`,
      binary,
    });
    for (const [, called] of body.matchAll(/vector_(\w+)/g)) include(called);
    definitions.set(
      name,
      `INLINE vec vector_${name}(${inputs.map((input) => `vec ${input}`).join(', ')}) {\n${body}\n}`,
    );
  };
  for (const name of used) include(name);
  return [...definitions.values()].join('\n');
}
