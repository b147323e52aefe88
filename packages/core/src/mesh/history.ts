// A field's earlier values are fields of their own, so dumps and restarts need know nothing of them.
import type { FieldDeclaration } from '../plugin/define.js';
import type { Fields } from './fields.js';
import type { Ghosts } from './ghosts.js';

export function historyName(name: string, age: number): string {
  return age === 0 ? name : `${name}_history${age}`;
}

/** A field and its history, by age. */
export function namesByAge({ name, history = 0 }: FieldDeclaration): string[] {
  return Array.from({ length: 1 + history }, (_, age) => historyName(name, age));
}

/** Moves the history of these fields back by one cycle. */
export async function rememberHistory(
  kept: readonly FieldDeclaration[],
  fields: Fields,
  ghosts: Ghosts,
): Promise<void> {
  for (const declaration of kept) {
    const names = namesByAge(declaration);
    const [name] = names;
    await fields.fetch([name]);
    if (declaration.ghosts) ghosts.refresh(fields.array(name), name);
    for (let age = names.length - 1; age > 0; age--) {
      fields.modified([names[age]]);
      fields.array(names[age]).data.set(fields.array(names[age - 1]).data);
    }
  }
}
