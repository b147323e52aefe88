import { InputError } from '../base/errors.js';
import type { Contribution, Injected, Injections, ServiceDefinition, Token } from '../base/token.js';

/** A service that this run lacks. `optional` injections turn it into undefined. */
class Unavailable extends InputError {}

/** The services of one run. */
export class Services {
  /** Each token's definitions, of which the last is injected. Each is made once, when it is first wanted. */
  private readonly layers = new Map<string, { create(): unknown; made?: { service: unknown } }[]>();
  private readonly contributions = new Map<string, unknown[]>();
  private readonly resolving: string[] = [];
  private readonly onLeaves = new Map<string, unknown>();
  /** What each token's definitions inject. */
  private readonly needs = new Map<string, string[]>();

  provide<T>(token: Token<T>, value: T): void {
    this.bind(token, () => value);
  }

  /** Injecting the token fails with this message. */
  withhold(token: Token<unknown>, message: string): void {
    this.bind(token, () => {
      throw new Unavailable(message);
    });
  }

  define(definition: ServiceDefinition | Contribution, origin: string): void {
    const { token } = definition;
    if (definition.kind === 'contribution') {
      this.contributions.set(token.name, [...(this.contributions.get(token.name) ?? []), definition.value]);
      return;
    }
    const below = this.layers.get(token.name)?.length ?? 0;
    if (below > 0 && !definition.rebind)
      throw new InputError(
        `${origin} defines the service ${token.name}, which exists. To replace it, set "rebind: true".`,
      );
    if (below === 0 && definition.rebind)
      throw new InputError(`${origin} rebinds the service ${token.name}, which does not exist.`);
    const injected = Object.values(definition.inject ?? {}).map(({ name }) => name);
    this.needs.set(token.name, [...(this.needs.get(token.name) ?? []), ...injected]);
    const inject = (wanted: Token<unknown>): unknown =>
      wanted.name === token.name && below > 0 ? this.resolve(token.name, below) : this.getFor(definition, wanted);
    this.bind(token, () => definition.create(mapTokens(definition.inject, inject)));
  }

  get<T>({ name, mode }: Token<T>): T {
    if (mode === 'all') return [...(this.contributions.get(name) ?? [])] as T;
    try {
      const layer = this.layers.get(name)?.length;
      if (!layer) throw new Unavailable(`It needs the service ${name}, which no plugin provides.`);
      return this.resolve(name, layer) as T;
    } catch (error) {
      if (mode === 'optional' && error instanceof Unavailable) return undefined as T;
      throw error;
    }
  }

  inject<I extends Injections>(definition: { inject?: I; refinement?: boolean }): Injected<I> {
    return mapTokens(definition.inject, (token) => this.getFor(definition, token));
  }

  /** Whatever declares `refinement` gets this in place of the token's own service. */
  provideOnLeaves<T>({ name }: Token<T>, value: T): void {
    this.onLeaves.set(name, value);
  }

  /** The names of the tokens that these services inject, directly or through others. */
  behind(injections: Injections | undefined): Set<string> {
    const names = new Set(Object.values(injections ?? {}).flatMap(({ name }) => this.needs.get(name) ?? []));
    for (const name of names) for (const further of this.needs.get(name) ?? []) names.add(further);
    return names;
  }

  private getFor({ refinement }: { refinement?: boolean }, token: Token<unknown>): unknown {
    return (refinement ? this.onLeaves.get(token.name) : undefined) ?? this.get(token);
  }

  private bind(token: Token<unknown>, create: () => unknown): void {
    this.layers.set(token.name, [...(this.layers.get(token.name) ?? []), { create }]);
  }

  private resolve(name: string, layer: number): unknown {
    const identifier = `${layer} ${name}`;
    if (this.resolving.includes(identifier)) {
      const circle = [...this.resolving, identifier].map((link) => link.replace(/^\d+ /, ''));
      throw new InputError(`Services inject each other in a circle: ${circle.join(' → ')}.`);
    }
    this.resolving.push(identifier);
    try {
      const definition = (this.layers.get(name) ?? [])[layer - 1];
      return (definition.made ??= { service: definition.create() }).service;
    } finally {
      this.resolving.pop();
    }
  }
}

function mapTokens<I extends Injections>(
  injections: I | undefined,
  get: (token: Token<unknown>) => unknown,
): Injected<I> {
  return Object.fromEntries(Object.entries(injections ?? {}).map(([key, token]) => [key, get(token)])) as Injected<I>;
}
