/** Names a service, and carries its type. Tokens of one name are the same token, whichever package made them. */
export interface Token<T> {
  readonly name: string;
  readonly mode?: 'optional' | 'all';
  /** Never set: it only holds the type. */
  readonly service?: () => T;
}

export function token<T>(name: string): Token<T> {
  return { name };
}

/** Injects `undefined` where the service does not exist, or belongs to a config section that is absent. */
export function optional<T>(required: Token<T>): Token<T | undefined> {
  return { name: required.name, mode: 'optional' };
}

/** Injects everything that plugin packages have contributed to a token. */
export function all<T>(contributed: Token<T>): Token<readonly T[]> {
  return { name: contributed.name, mode: 'all' };
}

export interface Contribution<T = unknown> {
  readonly kind: 'contribution';
  readonly token: Token<T>;
  readonly value: T;
}

export function contribute<T>(target: Token<T>, value: NoInfer<T>): Contribution<T> {
  return { kind: 'contribution', token: target, value };
}

export type Injections = Readonly<Record<string, Token<unknown>>>;
export type Injected<I extends Injections> = { readonly [Key in keyof I]: I[Key] extends Token<infer T> ? T : never };

/** A service is made once per run, when it is first injected. */
export interface ServiceDefinition<T = unknown, I extends Injections = Injections> {
  readonly kind: 'service';
  readonly token: Token<T>;
  readonly inject?: I;
  /** Takes the place of an existing service. It may inject its own token to get the one that it replaces. */
  readonly rebind?: boolean;
  /** On a refined mesh, its kernels run on all leaves. */
  readonly refinement?: boolean;
  create(services: Injected<I>): T;
}

export function defineService<T, const I extends Injections = Record<never, never>>(
  definition: Omit<ServiceDefinition<T, I>, 'kind' | 'create'> & { create(services: Injected<I>): NoInfer<T> },
): ServiceDefinition {
  return { kind: 'service', ...definition };
}
