import { z } from 'zod';
import type { Expr } from '@viola-sim/kernels/formula/expr';
import { checkName } from '@viola-sim/kernels/formula/parse';
import { leavesOf } from '@viola-sim/kernels/formula/walk';
import { atPath, checkKeys, InputError, isInputError, suggest } from '../base/errors.js';
import type { KeyPath, Problem } from '../base/errors.js';
import { resolveEntry } from '../config/resolve.js';
import type { Entry, ResolvedConfig } from '../config/resolve.js';
import type { ConfigSource } from '../config/source.js';
import { validate } from '../config/validate.js';
import { COORDINATE_NAMES, Formulas } from '../engine/formulas.js';
import { Kernels } from '../engine/kernels.js';
import { withRule } from '../mesh/boundary-formulas.js';
import { Fields } from '../mesh/fields.js';
import { checkSlabDepth } from '../mesh/mesh.js';
import type { Instances, PluginKind, Solver } from '../plugin/contracts.js';
import type { FieldDeclaration } from '../plugin/define.js';
import type { PluginEntry } from '../plugin/options.js';
import { Plugins } from '../plugin/plugins.js';
import type { Registry } from '../plugin/registry.js';
import type { Core } from './core-services.js';
import { PluginHost } from './plugin-host.js';
import { admitToRefinement, openRefinement } from './refinement-plugins.js';

function asDeclaration(item: string | FieldDeclaration): FieldDeclaration {
  if (typeof item === 'string') return { name: item };
  checkKeys("A field's declaration", item, ['name', 'ghosts', 'history', 'optional']);
  return item;
}

/** Makes a run's plugins and declares their fields, checking that they fit together. No field's memory is touched. */
export class Assembly {
  readonly hosts: PluginHost[] = [];
  private readonly core: Core;
  private readonly config: ResolvedConfig;
  private readonly source: ConfigSource;
  private readonly registry: Registry;
  private readonly problems: Problem[] = [];
  private readonly providers = new Map<string, PluginHost>();
  private creating: KeyPath = [];

  constructor(core: Core, config: ResolvedConfig, source: ConfigSource, registry: Registry) {
    this.core = core;
    this.config = config;
    this.source = source;
    this.registry = registry;
  }

  ofKind<Kind extends PluginKind>(kind: Kind): PluginHost<Kind>[] {
    return this.hosts.filter((host) => host.kind === kind) as PluginHost<Kind>[];
  }

  /** At a restart, Initial plugins declare their fields but are not made: their input files may be gone. */
  async build(isRestart: boolean): Promise<void> {
    const { core, config, registry } = this;
    core.services.provide(Plugins, {
      create: (kind, entry, key) => this.createNested(kind, entry, [...this.creating, ...key]),
    });
    for (const definition of registry.services) core.services.define(definition, registry.originOf(definition));
    core.engine.checkBackend();
    const listed = config.entries.map((entry) => this.add(entry));
    const only = (...kinds: PluginKind[]): PluginHost[] => listed.filter(({ kind }) => kinds.includes(kind));

    if (core.refined) await this.stage(listed, (host) => admitToRefinement(host, core));
    await this.stage(only('section'), (host) => this.declareProvided(host));
    await this.stage(only('method', 'initial'), (host) => this.declareProvided(host));
    await this.stage([config.mesh.boundary], () => this.createBoundaries());
    await this.stage(only('section'), (host) => this.create(host));
    await this.defineDerived();
    // Outputs come later, because their choice of fields may include derived ones.
    await this.attempt(only('output', 'timer'), (host) => this.declareProvided(host));
    const failed = await this.attempt(listed, (host) => this.declareNeeded(host));
    core.fields.complete();
    await this.stage(core.refined && config.mesh.refinement ? [config.mesh.refinement] : [], (options) =>
      openRefinement(core, options, this.createNested.bind(this), (written, path) => this.wholeNumber(written, path)),
    );
    core.formulas.onParse = (formula) => this.makeRoomFor(formula);
    const ready = only('method', 'output', 'timer', ...(isRestart ? [] : (['initial'] as const)));
    await this.stage(
      ready.filter((host) => !failed.includes(host) && (host.use || !host.entry.definition.fields)),
      (host) => this.create(host),
    );
    core.formulas.onParse = undefined;
    core.tables.isComplete = true;
    for (const host of this.hosts) host.bindFields(core.fields, core.refined !== undefined);
    await core.engine.planMemory();
  }

  /** Runs an action on each item, gathering the faults of all. Returns the items at fault. */
  private async attempt<T>(items: readonly T[], action: (item: T) => unknown): Promise<T[]> {
    const failed: T[] = [];
    for (const item of items) {
      try {
        await action(item);
      } catch (error) {
        if (!isInputError(error)) throw error;
        this.problems.push(...error.problems);
        failed.push(item);
      }
    }
    return failed;
  }

  /** What follows a stage depends on it, so its faults end the assembly. */
  private async stage<T>(items: readonly T[], action: (item: T) => unknown): Promise<void> {
    await this.attempt(items, action);
    if (this.problems.length > 0) throw new InputError(this.problems);
  }

  private add(entry: Entry): PluginHost {
    const { kind, type } = entry.definition;
    const ordinal = this.hosts.filter((other) => other.entry.definition === entry.definition).length;
    const hasNamesake = this.config.entries.some(
      ({ definition }) => definition.type === type && definition.kind !== kind,
    );
    const host = new PluginHost(entry, ordinal, hasNamesake, this.core.engine);
    host.hostReason = this.hostReasonOf(entry.definition);
    this.hosts.push(host);
    return host;
  }

  /** A method or solver that is given no way to reach the host's arrays cannot tell where its kernels run. */
  private hostReasonOf({ kind, inject = {} }: Entry['definition']): string | undefined {
    if (kind !== 'method' && kind !== 'solver') return `a plugin of its kind works in the host's memory`;
    const behind = this.core.services.behind(inject);
    const found = Object.values(inject).map(({ name }) => name);
    const reaching = [Fields, Plugins].find(({ name }) => found.includes(name) || behind.has(name));
    if (reaching) return `it injects ${reaching.name}, and so may look at the host's arrays at any moment`;
    return behind.has(Kernels.name) ? 'it injects a service that has kernels of its own' : undefined;
  }

  private declareProvided(host: PluginHost): void {
    const { definition, options } = host.entry;
    host.call('fields', () => {
      host.use = definition.fields?.(options, this.core.services.inject(definition));
      if (definition.fields)
        checkKeys(`What "fields" of the ${host.label} returns`, host.use, ['provides', 'needs', 'onDemand']);
      for (const field of (host.use?.provides ?? []).map(asDeclaration)) {
        checkName(field.name);
        if ([...COORDINATE_NAMES, 'time'].includes(field.name))
          throw new InputError(`A field cannot be called "${field.name}": formulas use that name for a coordinate.`);
        const rival = this.providers.get(field.name);
        if (rival)
          throw new InputError(
            `The field "${field.name}" is provided twice: by the ${rival.label} and by the ${host.label}.`,
          );
        this.providers.set(field.name, host);
        this.declare(field);
      }
    });
  }

  private declareNeeded(host: PluginHost): void {
    host.call('fields', () => {
      for (const field of (host.use?.needs ?? []).map(asDeclaration)) {
        const { names } = this.core.fields;
        if (!names.includes(field.name))
          throw new InputError(
            `The ${host.label} needs the field "${field.name}", which no plugin provides. ${suggest(field.name, names)}`,
          );
        this.declare(field);
      }
    });
  }

  private declare(field: FieldDeclaration): void {
    const { mesh, communicator, fields } = this.core;
    for (const key of ['ghosts', 'history'] as const) {
      const count = field[key] ?? 0;
      if (!Number.isInteger(count) || count < 0)
        throw new InputError(`"${key}" of the field "${field.name}" must be a whole number.`);
    }
    checkSlabDepth(mesh, communicator.size, field.ghosts ?? 0);
    fields.declare(field);
  }

  /** A config cannot declare ghost zones, so its formulas get those that it reads at walls that have no formula. */
  private makeRoomFor(formula: Expr): void {
    for (const leaf of this.core.ghosts.haveFormulas ? [] : leavesOf(formula)) {
      if (
        leaf.kind === 'field' &&
        this.core.fields.names.includes(leaf.name) &&
        !this.core.fields.stored(leaf.name).array
      )
        this.declare({ name: leaf.name, ghosts: Math.max(...leaf.offset.map(Math.abs)) });
    }
  }

  private async defineDerived(): Promise<void> {
    const formulas = this.core.services.get(Formulas);
    const derived = Object.entries(this.config.derived);
    const at = (name: string, action: () => void): void => atPath(['derived', name], action);
    await this.stage(derived, ([name, text]) => at(name, () => formulas.define(name, () => formulas.parse(text))));
    await this.stage(derived, ([name]) => at(name, () => this.makeRoomFor(formulas.of(name))));
  }

  private async create(host: PluginHost): Promise<void> {
    const { definition, options, path } = host.entry;
    const outer = this.creating;
    this.creating = path;
    const unwatch = this.core.tables.mark();
    try {
      host.adopt(
        await host.call('create', async () => definition.create(options, this.core.services.inject(definition))),
      );
    } finally {
      this.creating = outer;
    }
    if (host.kind === 'initial') unwatch();
    const { hooks } = host;
    if (!hooks.save) return;
    this.core.state.register(`${host.kind} ${host.name}`, {
      save: () => host.call('save', () => hooks.save?.()),
      restore: (saved) => host.call('restore', () => hooks.restore?.(saved)),
    });
  }

  private async createNested<Kind extends PluginKind>(
    kind: Kind,
    written: PluginEntry,
    path: KeyPath,
  ): Promise<Instances[Kind]> {
    const problems: Problem[] = [];
    const entry = resolveEntry(kind, written, path, this.registry, {
      root: this.source.root,
      scope: this.config.parameters,
      problems,
    });
    if (!entry || problems.length > 0) throw new InputError(problems);
    const host = this.add(entry);
    if (this.core.refined) admitToRefinement(host, this.core);
    await this.create(host);
    if (kind === 'solver' && host.hostReason) this.solveOnHost(host.instance as Solver);
    return host.instance as Instances[Kind];
  }

  /** A number that the config may give as a formula of its parameters. */
  private wholeNumber(written: unknown, path: KeyPath): number {
    const problems: Problem[] = [];
    const value = validate(z.int().min(0), written, path, {
      root: this.source.root,
      scope: this.config.parameters,
      problems,
    });
    if (problems.length > 0) throw new InputError(problems);
    return value as number;
  }

  /** The method that calls a solver may have left the problem on a GPU. */
  private solveOnHost(solver: Solver): void {
    const { fields, engine } = this.core;
    const solve = solver.solve.bind(solver);
    const fetching: Solver['solve'] = async (problem) => {
      await fields.fetch([problem.unknown, problem.source]);
      await solve(problem);
      if (!fields.stored(problem.unknown).stale) fields.modified([problem.unknown]);
    };
    solver.solve = (problem) => (engine.gpu ? fetching(problem) : solve(problem));
  }

  private async createBoundaries(): Promise<void> {
    const { mesh, ghosts, clock } = this.core;
    const isEntry = (value: unknown): value is PluginEntry =>
      typeof value === 'string' || (typeof value === 'object' && value !== null && 'type' in value);
    const whole = this.config.mesh.boundary;
    for (const [axis, name] of COORDINATE_NAMES.entries()) {
      if (axis >= mesh.dimensions && whole && !isEntry(whole) && whole[name]) {
        throw new InputError(`This lattice has no ${name} axis.`, { path: ['mesh', 'boundary', name] });
      }
    }
    for (const axis of mesh.axes) {
      const name = COORDINATE_NAMES[axis];
      for (const side of ['lower', 'upper'] as const) {
        let [written, path]: [unknown, KeyPath] = [whole, ['mesh', 'boundary']];
        for (const key of [name, side])
          if (written && !isEntry(written))
            [written, path] = [(written as Record<string, unknown>)[key], [...path, key]];
        if (!isEntry(written)) continue;
        const boundary = withRule(await this.createNested('boundary', written, path), () => clock.values());
        if (boundary.rule)
          ghosts.walls.push({ axis, side, boundary, type: typeof written === 'string' ? written : written.type });
      }
      if (ghosts.walls.filter((wall) => wall.axis === axis).length === 1) {
        throw new InputError('An axis wraps round at both of its faces or at neither.', {
          path: ['mesh', 'boundary', name],
        });
      }
    }
  }
}
