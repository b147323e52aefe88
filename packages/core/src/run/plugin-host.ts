import { beneath, InputError, isInputError, isRunError, messageOf, RunError } from '../base/errors.js';
import type { Entry } from '../config/resolve.js';
import type { Caller } from '../engine/caller.js';
import type { Engine } from '../engine/engine.js';
import type { FieldStore } from '../mesh/field-store.js';
import type { GhostZones } from '../mesh/ghosts.js';
import type { Hooks, Instances, PluginKind } from '../plugin/contracts.js';
import type { FieldUse } from '../plugin/define.js';
import { checkHooks } from '../plugin/spelling.js';

/** The first line of a stack that lies in neither Node nor the core: where the plugin's author should look. */
function originOf(error: unknown): string {
  const frames = error instanceof Error ? (error.stack?.split('\n') ?? []) : [];
  const frame = frames.find(
    (line) =>
      /^\s+at .*:\d+:\d+/.test(line) &&
      !line.includes('node:') &&
      !/[/\\](core|kernels|gpu|cli)[/\\]dist[/\\]/.test(line),
  );
  const place = frame && /([^/\\( ]+:\d+):\d+\)?$/.exec(frame)?.[1];
  return place ? ` (${place})` : '';
}

/** One plugin in a run. Every call into it goes through here, so that a failure names the plugin and the hook. */
export class PluginHost<Kind extends PluginKind = PluginKind> implements Caller {
  readonly entry: Entry;
  readonly kind: Kind;
  /** Its type, numbered where the run has several. It names the plugin's saved state. */
  readonly name: string;
  /** Its timed section: its name, and its kind too where a plugin of another kind has that name. Methods keep theirs. */
  readonly section: string;
  use: FieldUse | undefined;
  usedFields: readonly string[] = [];
  hostReason: string | undefined;
  private readonly engine: Engine;
  private made: Instances[Kind] | undefined;
  private hostFields: readonly string[] = [];

  constructor(entry: Entry, ordinal: number, hasNamesake: boolean, engine: Engine) {
    this.engine = engine;
    this.entry = entry;
    this.kind = entry.definition.kind as Kind;
    this.name = ordinal === 0 ? entry.definition.type : `${entry.definition.type}_${ordinal + 1}`;
    this.section = hasNamesake && this.kind !== 'method' ? `${this.name}_${this.kind}` : this.name;
  }

  get label(): string {
    return `${this.kind} "${this.entry.definition.type}"`;
  }

  get isOnDemand(): boolean {
    return this.use?.onDemand ?? false;
  }

  get instance(): Instances[Kind] {
    return this.made as Instances[Kind];
  }

  /** Empty until the plugin has been created. */
  get hooks(): Hooks {
    return this.made ?? {};
  }

  adopt(instance: unknown): void {
    this.call('create', () => checkHooks(this.label, this.kind, instance));
    this.made = instance as Instances[Kind];
  }

  call<T>(hook: string, action: () => T): T {
    const { engine } = this;
    const outer = engine.caller;
    const leave = (): void => void (engine.caller = outer);
    engine.caller = this;
    let isPending = false;
    try {
      const result = action();
      if (!(result instanceof Promise)) return result;
      isPending = true;
      return result.catch((error: unknown) => this.fail(hook, error)).finally(leave) as T;
    } catch (error) {
      return this.fail(hook, error);
    } finally {
      if (!isPending) leave();
    }
  }

  /** Settles which fields its hooks get, once all are declared. */
  bindFields(fields: FieldStore, isRefined: boolean): void {
    const { provides = [], needs = [], onDemand } = this.use ?? { needs: fields.names };
    this.usedFields = [...provides, ...needs].map((item) => (typeof item === 'string' ? item : item.name));
    this.hostFields = onDemand || (isRefined && this.entry.definition.refinement) ? [] : this.usedFields;
  }

  /** Calls a hook that works on fields. If it may look at them, they are current on the host, with fresh ghost zones. */
  callOnFields<T>(
    hook: string,
    { fields, ghosts }: { fields: FieldStore; ghosts: GhostZones },
    action: () => T | Promise<T>,
  ): T | Promise<T> {
    const { gpu } = this.engine;
    const seesHost = this.hostReason !== undefined && this.hostFields.length > 0;
    if (this.hostFields.length === 0 && !gpu) return this.call(hook, action);
    return this.call(hook, async () => {
      await gpu?.adapt();
      // Sweeps that wait for the GPU cannot fetch what another holder has.
      const wanted = seesHost ? this.hostFields : this.usedFields.filter((name) => fields.holderOf(name) !== gpu);
      if (seesHost || !this.isOnDemand) await fields.fetch(wanted);
      for (const name of seesHost ? wanted : [])
        if (fields.declaration(name).ghosts) ghosts.refresh(fields.array(name), name);
      const result = await action();
      await gpu?.flush();
      if (seesHost && !fields.frozen && hook !== 'timeStep') fields.modified(this.hostFields);
      return result;
    });
  }

  private fail(hook: string, error: unknown): never {
    if (isInputError(error)) throw new InputError(beneath(this.entry.path, error.problems));
    if (isRunError(error)) throw error;
    throw new RunError(`The ${this.label} failed in its "${hook}" hook: ${messageOf(error)}${originOf(error)}`, {
      cause: error,
    });
  }
}
