import { InputError, isInputError, messageOf } from '../base/errors.js';
import { formatBytes } from '../base/format.js';
import type { Token } from '../base/token.js';
import { resolveConfig } from '../config/resolve.js';
import type { ResolvedConfig } from '../config/resolve.js';
import { locate } from '../config/source.js';
import type { ConfigSource } from '../config/source.js';
import { memoryAvailable, memoryLimit } from '../parallel/memory.js';
import { arrayFilesService } from '../storage/array-files.js';
import { dumpsService } from '../storage/dump/writer.js';
import { Agenda, checkScheduleNames, schedulesOf } from './agenda.js';
import { Assembly } from './assemble.js';
import type { ControlOptions } from './control.js';
import { createCore } from './core-services.js';
import type { Core, Environment } from './core-services.js';
import type { PluginHost } from './plugin-host.js';
import { checkRestartConfig, restoreRun } from './restart.js';
import type { Restart } from './restart.js';
import { Scheduler } from './scheduler.js';
import type { Ending, Progress } from './scheduler.js';
import { shareWarnings, WARNINGS } from './warnings.js';

export interface Estimates {
  /** Bytes on this rank: the fields, and the peak with plugins' work space. */
  readonly fieldMemory: number;
  readonly peakMemory: number;
}

export interface Forecast {
  readonly dt?: number;
  readonly cycles?: number;
  /** Bytes for the outputs whose number can be told, and the labels of the others. */
  readonly disk: number;
  readonly uncounted: readonly string[];
}

/** One leg of a run: `create` checks the config, `initialize` fills the fields, and only `run` writes files. */
export class Simulation {
  readonly core: Core;
  readonly config: ResolvedConfig;
  readonly source: ConfigSource;
  private readonly restart: Restart | undefined;
  private readonly assembly: Assembly;
  private scheduler!: Scheduler;
  private agenda!: Agenda;

  private constructor(source: ConfigSource, environment: Environment, restart: Restart | undefined) {
    const { registry } = environment;
    this.source = source;
    this.restart = restart;
    this.config = resolveConfig(source, registry);
    if (restart) checkRestartConfig(resolveConfig(restart.source, registry), this.config, registry);
    this.core = createCore(source, this.config, environment);
    this.assembly = new Assembly(this.core, this.config, source, registry);
    const { services, refined, log, clock, state } = this.core;
    const dumps = dumpsService(refined && (() => refined.memory));
    for (const service of [dumps, arrayFilesService]) services.define(service, 'The core');
    // Plugins are made, and may warn, before a restart has set the clock.
    log.now = () => (restart && clock.cycle < restart.at.cycle ? restart.at : clock);
    log.inherit(restart?.warnings ?? []);
    state.register(WARNINGS, { save: () => log.warnings, restore: () => {} });
  }

  static create(source: ConfigSource, environment: Environment, restart?: Restart): Promise<Simulation> {
    return located(source, async () => {
      const simulation = new Simulation(source, environment, restart);
      const { core, assembly, config } = simulation;
      try {
        await assembly.build(restart !== undefined);
        checkScheduleNames(core, config.stop, assembly.hosts);
        simulation.scheduler = new Scheduler(core, assembly);
        return simulation;
      } catch (error) {
        await simulation.dispose();
        throw await core.tables.explain(error);
      }
    });
  }

  get<T>(token: Token<T>): T {
    return this.core.services.get(token);
  }

  /** Whether the run is strict, and this leg has warned. */
  get failsStrict(): boolean {
    return this.config.control.strict && this.core.log.hasWarned;
  }

  get estimates(): Estimates {
    const { hosts } = this.assembly;
    const fieldMemory = this.core.fields.bytes;
    const interpolates = hosts.some((host) => JSON.stringify(schedulesOf(host)).includes('"land":"interpolate"'));
    return {
      fieldMemory,
      peakMemory:
        fieldMemory * (interpolates ? 3 : 1) +
        (this.core.engine.gpu?.hostBytes ?? 0) +
        Math.max(0, ...hosts.map(({ hooks }) => hooks.workMemory ?? 0)),
    };
  }

  checkMemory(): void {
    const { fieldMemory, peakMemory } = this.estimates;
    const { communicator, log } = this.core;
    const needed = peakMemory * communicator.localSize;
    const summary = `This lattice needs ${formatBytes(needed)} of memory (${formatBytes(fieldMemory * communicator.localSize)} for its fields)`;
    if (needed > memoryLimit()) {
      const message = `${summary}, but this machine has ${formatBytes(memoryLimit())}. Use fewer sites, 32 bits, or more machines.`;
      throw locate(this.source, [{ message, path: ['mesh', 'size'] }]);
    }
    if (needed > memoryAvailable()) log.notice(`${summary}, and only ${formatBytes(memoryAvailable())} is free now.`);
  }

  initialize(): Promise<Forecast> {
    const { core, assembly, restart } = this;
    this.checkMemory();
    return located(this.source, async () => {
      for (const host of assembly.ofKind('timer')) {
        const { instance } = host;
        if (instance.section)
          core.timing.listeners.push((...section) => host.call('section', () => instance.section?.(...section)));
      }
      if (restart) await core.timing.section('restart', () => restoreRun(core, restart));
      else {
        for (const host of assembly.ofKind('section'))
          await host.callOnFields('initialize', core, () => host.instance.initialize?.());
        await this.applyInitials();
      }
      await core.engine.gpu?.start();
      await core.tables.check({ isStart: true });
      for (const host of assembly.hosts) await host.call('start', () => host.hooks.start?.());
      // State that cannot be stored should fail now, and not at the first checkpoint.
      core.state.capture((piece) => piece !== core.folder);
      core.clock.markOrigins();
      this.agenda = new Agenda(core, this.config.stop, assembly.hosts, restart !== undefined);
      const dt = await this.scheduler.checkFirstStep(this.agenda);
      shareWarnings(core.log, core.communicator);
      return this.forecast(dt);
    }).catch(async (error: unknown) => Promise.reject(await core.tables.explain(error)));
  }

  /** The run's folder must be open. */
  run(options: ControlOptions & { onProgress?: (progress: Progress) => void }): Promise<Ending> {
    const { files, strict } = this.config.control;
    const folders = files ? options.folders : [];
    return located(this.source, () =>
      this.scheduler.run(this.agenda, { ...options, folders, strict, isRestart: this.restart !== undefined }),
    ).catch(async (error: unknown) => Promise.reject(await this.core.tables.explain(error, { canMeasure: true })));
  }

  /**
   * `record` notes that the run has ended. Until then a kill leaves these hooks to a restart. Only the outputs that
   * store the others' work finish after it.
   */
  async finish(record: () => void): Promise<void> {
    const { folder, log, communicator } = this.core;
    const finishAll = async (hosts: readonly PluginHost[]): Promise<void> => {
      for (const host of hosts) await host.call('finish', () => host.hooks.finish?.());
      await this.core.behind.settle();
      folder.flush();
      shareWarnings(log, communicator);
    };
    const last: PluginHost[] = this.assembly.ofKind('output').filter(({ instance }) => instance.savesState);
    folder.flush();
    await finishAll(this.assembly.hosts.filter((host) => !last.includes(host)));
    record();
    await finishAll(last);
  }

  async dispose({ keepFields = false } = {}): Promise<void> {
    for (const host of this.assembly.hosts.toReversed()) {
      // Only a warning, since the run may be ending with an error that matters more.
      await Promise.resolve()
        .then(() => host.call('dispose', () => host.hooks.dispose?.()))
        .catch((error: unknown) => this.core.log.notice(messageOf(error)));
    }
    await this.core.behind.dispose();
    this.core.engine.gpu?.dispose();
    await this.core.threads.dispose();
    if (keepFields) return;
    this.core.fields.dispose();
    this.core.refined?.dispose();
  }

  /** On a refined mesh, those up to the last that knows only the root run once, and the rest on each new tree. */
  private async applyInitials(): Promise<void> {
    const { core } = this;
    const all = this.assembly.ofKind('initial');
    const apply = async (hosts: typeof all): Promise<void> => {
      for (const host of hosts)
        await core.timing.section(host.section, () => host.callOnFields('apply', core, () => host.instance.apply()));
    };
    const once = core.refined ? 1 + all.findLastIndex(({ entry }) => !entry.definition.refinement) : all.length;
    await apply(all.slice(0, once));
    await core.refined?.begin(() => apply(all.slice(once)));
  }

  private forecast(dt: number | undefined): Forecast {
    const ends = this.agenda.expectedEnd(dt);
    const uncounted: string[] = [];
    let disk = 0;
    for (const host of this.assembly.ofKind('output')) {
      const writes = this.agenda.expectedCount(host, ends);
      const bytesFor = (count: number): number => host.call('diskUse', () => host.instance.diskUse?.(count) ?? 0);
      // An output that keeps only its last few files needs no count.
      const bytes = bytesFor(writes ?? Infinity);
      if (Number.isFinite(bytes)) disk += bytes;
      else uncounted.push(`${host.label} (${formatBytes(bytesFor(1))} each time)`);
    }
    const lastCycle = ends.get('cycle');
    return { dt, cycles: lastCycle === undefined ? undefined : lastCycle - this.core.clock.cycle, disk, uncounted };
  }
}

/** Gives the problems that `action` finds their places in the config's files. */
async function located<T>(source: ConfigSource, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    if (!isInputError(error)) throw error;
    throw new InputError(
      error.problems.flatMap((problem) => (problem.path ? locate(source, [problem]).problems : problem)),
    );
  }
}
