import { InputError, RunError } from '../base/errors.js';
import { formatNumber } from '../base/format.js';
import { rememberHistory } from '../mesh/history.js';
import type { Request } from '../plugin/contracts.js';
import { takeDue } from '../schedule/series.js';
import { StepPlanner } from '../schedule/step-planner.js';
import type { Agenda } from './agenda.js';
import type { Assembly } from './assemble.js';
import { Control } from './control.js';
import type { ControlOptions } from './control.js';
import type { Core } from './core-services.js';
import { FiniteCheck } from './finite-check.js';
import { OutputRunner } from './output-runner.js';
import type { PluginHost } from './plugin-host.js';
import { TreeTooLarge } from './refinement.js';
import { TimerReports } from './timer-reports.js';
import { shareWarnings } from './warnings.js';

export interface Progress {
  readonly cycle: number;
  readonly time: number;
  /** From 0 to 1. */
  readonly done: number;
  /** Sites in the whole lattice. */
  readonly sites: number;
  /** On a refined mesh, those of the leaves in this leg so far. */
  readonly siteUpdates?: number;
  /** What plugins have given to `log.show`. */
  readonly shown: ReadonlyMap<string, number>;
}

/** `finished` reached its stop; the others can be resumed. `strict` met a warning. */
export type Ending = 'finished' | 'wall' | 'stopNow' | 'signal' | 'strict';

/** The loop of a run: choose the step, run the methods, advance the clock, run the outputs, report to the timers. */
export class Scheduler {
  private readonly core: Core;
  private readonly assembly: Assembly;
  private readonly methods: readonly PluginHost<'method'>[];
  private readonly control: Control;
  private readonly planner: StepPlanner;
  /** Whether several cycles may go at a time: nothing but the one method needs to see each. */
  private readonly batches: boolean;
  private readonly proposal = new Float64Array(1);
  /** The methods with a schedule that came due at the end of the last cycle, and so run in the next. */
  private awake: string[] = [];

  constructor(core: Core, assembly: Assembly) {
    this.core = core;
    this.assembly = assembly;
    this.methods = assembly.ofKind('method');
    const alone = this.methods.length === 1 ? this.methods[0].instance : undefined;
    this.batches = alone?.advanceMany !== undefined && alone.afterCycle === undefined && !core.fields.keepsHistory;
    this.control = new Control(core.clock, core.communicator, core.log, 2 ** (core.mesh.refinement?.levels ?? 0));
    this.planner = new StepPlanner(core.clock);
    core.state.register('control', this.control);
    core.state.register('planner', this.planner);
    core.state.register('methods', { save: () => this.awake, restore: (awake: string[]) => void (this.awake = awake) });
  }

  /** The least step that the methods propose, on any rank. */
  async proposeStep(methods = this.methods): Promise<number> {
    let dt = Infinity;
    for (const host of methods) {
      const { instance } = host;
      if (!instance.timeStep) continue;
      const proposed = await host.callOnFields('timeStep', this.core, () => instance.timeStep?.() as number);
      if (!(proposed > 0))
        throw new RunError(
          `The ${host.label} proposes a time step of ${proposed} at time ${this.core.clock.time}; it must be above zero.`,
        );
      dt = Math.min(dt, proposed);
    }
    this.proposal[0] = dt;
    this.core.communicator.allReduce(this.proposal, 'min');
    return this.proposal[0];
  }

  async checkFirstStep(agenda: Agenda): Promise<number | undefined> {
    const dt = await this.proposeStep(this.methods.filter(({ entry }) => !entry.schedule));
    if (Number.isFinite(dt)) {
      agenda.checkSpacing(dt);
      return dt;
    }
    if (agenda.stop.some((series) => series.isDue)) return undefined;
    throw new InputError(
      'No method that runs in every cycle proposes a time step. A run that takes no step needs "stop: { cycle: 0 }".',
      { path: ['methods'] },
    );
  }

  async run(
    agenda: Agenda,
    options: ControlOptions & { isRestart: boolean; strict: boolean; onProgress?: (progress: Progress) => void },
  ): Promise<Ending> {
    const { core, control } = this;
    const { clock, mesh, log } = core;
    const outputs = new OutputRunner(core, agenda, this.assembly.ofKind('output'));
    const timers = new TimerReports(core, agenda, this.assembly.ofKind('timer'), this.methods);
    const progress = (): void =>
      options.onProgress?.({
        cycle: clock.cycle,
        time: clock.time,
        done: agenda.progress,
        sites: mesh.sites,
        siteUpdates: core.refined?.siteUpdates,
        shown: log.shown,
      });
    const endingNow = (): Ending | undefined => {
      const reached = agenda.stop.filter((series) => series.isDue);
      return reached.length === 0
        ? control.stop
        : reached.every(({ variable }) => variable.name === 'wall')
          ? 'wall'
          : 'finished';
    };
    const requestsAt = (ending: Ending | undefined): Request[] => [
      ...(control.dump ? (['dump'] as const) : []),
      ...(ending === 'finished' ? (['end'] as const) : []),
      ...(control.checkpoint || (ending && ending !== 'finished') ? (['checkpoint'] as const) : []),
    ];
    const finite = new FiniteCheck(
      core,
      this.methods.flatMap(({ usedFields }) => usedFields),
    );
    /** Call after a cycle's outputs, which may have warned since the ranks last met. */
    const stopIfWarned = async (hasWritten: boolean): Promise<Ending | undefined> => {
      if (hasWritten) shareWarnings(log, core.communicator);
      if (!log.hasWarned) return undefined;
      await finite.run();
      await outputs.run(['checkpoint'], false);
      return 'strict';
    };
    control.begin(options);
    try {
      let ending = endingNow();
      if (!options.isRestart) {
        this.wakeMethods(agenda);
        await outputs.run(requestsAt(ending), true);
      } else {
        if (core.refined?.owesRebuild) core.refined.rebuild();
        await outputs.runOwed();
      }
      if (options.strict) ending ??= await stopIfWarned(true);
      progress();
      while (!ending) {
        await this.step(agenda, outputs, timers);
        await timers.reportNoted();
        const tooLarge = this.rebuildIfDue(agenda);
        if (control.wantsPoll) {
          core.folder.flush();
          progress();
          await control.poll();
          core.behind.check();
        }
        control.agree();
        this.wakeMethods(agenda);
        ending = endingNow();
        if (tooLarge) {
          await finite.run();
          await outputs.putOff(requestsAt(ending), ending === 'finished');
          throw new RunError(
            `At time ${formatNumber(clock.time, 6)} the run stops, with a checkpoint. ${tooLarge.message}`,
          );
        }
        const writes = ending !== undefined || control.dump || control.checkpoint || outputs.isDue;
        if (writes || finite.isDue) await finite.run();
        if (writes) await outputs.run(requestsAt(ending), ending === 'finished');
        if (options.strict) ending ??= await stopIfWarned(writes);
        control.acknowledge();
        await timers.reportLatest(ending !== undefined);
      }
      progress();
      await core.behind.settle();
      return ending;
    } finally {
      // A run that fails is resumed from the checkpoint that is under way, and keeps its folder's lock until then.
      await core.behind.idle();
      outputs.interpolator.dispose();
    }
  }

  /** Returns the error of a tree that outgrows the memory, which leaves the last one whole for a checkpoint. */
  private rebuildIfDue({ rebuilds }: Agenda): TreeTooLarge | undefined {
    try {
      if (takeDue(rebuilds).length > 0) this.core.refined?.rebuild();
      return undefined;
    } catch (error) {
      if (error instanceof TreeTooLarge) return error;
      throw error;
    }
  }

  private wakeMethods(agenda: Agenda): void {
    if (!this.methods.some(({ entry }) => entry.schedule)) return;
    this.awake = this.methods.filter((host) => takeDue(agenda.of(host)).length > 0).map(({ name }) => name);
  }

  /** Takes one cycle, or as many as the run's only method can take before anything is due. */
  private async step(agenda: Agenda, outputs: OutputRunner, timers: TimerReports): Promise<void> {
    const { core } = this;
    const { clock, fields, timing } = core;
    const methods = this.methods.filter(({ entry, name }) => !entry.schedule || this.awake.includes(name));
    const { batches } = this;
    const proposed = await this.proposeStep(methods);
    if (!Number.isFinite(proposed)) throw new RunError(`No method proposes a finite time step at time ${clock.time}.`);
    const { dt, most, landingTime, interpolates } = this.planner.plan(proposed, agenda.all, batches);
    if (interpolates) await outputs.interpolator.rememberStart();
    if (fields.keepsHistory) await rememberHistory(fields.withHistory, fields, core.ghosts);
    let cycles = 1;
    for (const host of methods) {
      const { instance } = host;
      const advance = (): unknown =>
        batches
          ? instance.advanceMany?.(
              dt,
              Math.min(most, this.control.cyclesToDump),
              timers.eachCycle ? () => timers.note() : undefined,
            )
          : instance.advance(dt);
      const taken = await timing.section(host.section, () =>
        host.callOnFields(batches ? 'advanceMany' : 'advance', core, advance),
      );
      if (batches) cycles = taken as number;
    }
    if (!(Number.isInteger(cycles) && cycles >= 1 && cycles <= most))
      throw new RunError(`The ${methods[0].label} says that it took ${cycles} cycles, of at most ${most}.`);
    clock.advance(cycles, dt, landingTime);
    for (const host of methods) {
      if (host.instance.afterCycle)
        await timing.section(host.section, () =>
          host.callOnFields('afterCycle', core, () => host.instance.afterCycle?.()),
        );
    }
    if (interpolates) await outputs.runInterpolated();
    for (const series of agenda.all) {
      const { next, variable } = series;
      if (
        next?.land !== 'exact' ||
        !(variable.direction * (variable.value() - next.value) > 1e-9 * Math.abs(next.value || 1))
      )
        continue;
      core.log.warn(
        `${variable.name} changed too abruptly to meet ${next.value} exactly; it stands at ${formatNumber(variable.value(), 10)}.`,
      );
    }
  }
}
