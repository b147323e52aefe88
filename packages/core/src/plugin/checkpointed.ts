/** A `save`, and a `restore` that takes what it returns. */
export interface Checkpointed<Saved> {
  readonly save: () => Saved;
  readonly restore: (saved: NoInfer<Saved>) => void;
}

/**
 * Gives `restore` the type that `save` returns: spread the result into a plugin's hooks. TypeScript carries a type
 * from one member to another only within an argument, and not within what `create` returns.
 */
export function checkpointed<Saved>(hooks: Checkpointed<Saved>): Checkpointed<Saved> {
  return hooks;
}
