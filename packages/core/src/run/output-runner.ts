import type { Crossing, OutputEvent, Request } from '../plugin/contracts.js';
import { MOST_IN_A_STEP, takeDue } from '../schedule/series.js';
import type { Series } from '../schedule/series.js';
import { schedulesOf } from './agenda.js';
import type { Agenda } from './agenda.js';
import type { Core } from './core-services.js';
import { Interpolator } from './interpolator.js';
import type { PluginHost } from './plugin-host.js';

type OutputHost = PluginHost<'output'>;

/** Runs the outputs that are due. */
export class OutputRunner {
  readonly interpolator: Interpolator;
  private readonly core: Core;
  private readonly agenda: Agenda;
  private readonly outputs: readonly OutputHost[];
  private readonly series: readonly Series[];
  /** The outputs of this instant that are still to run, by name. A dump stores them, in case the run dies first. */
  private owed: Record<string, OutputEvent> = {};

  constructor(core: Core, agenda: Agenda, outputs: readonly OutputHost[]) {
    this.core = core;
    this.agenda = agenda;
    this.outputs = outputs.toSorted(
      (a, b) => Number(a.instance.savesState ?? false) - Number(b.instance.savesState ?? false),
    );
    this.series = outputs.flatMap((host) => agenda.of(host));
    this.interpolator = new Interpolator(core);
    core.state.register('outputs', {
      save: () => this.owed,
      restore: (owed: Record<string, OutputEvent>) => void (this.owed = { ...owed }),
    });
  }

  get isDue(): boolean {
    return this.series.some((series) => series.isDue);
  }

  /** `isLimit` marks the start and the end of the run, when outputs with no schedule run. */
  run(requests: readonly Request[], isLimit: boolean): Promise<void> {
    return this.write(this.takeEvents(requests, isLimit));
  }

  /** Writes a checkpoint alone, and leaves the other outputs of this instant to a restart from it. */
  putOff(requests: readonly Request[], isLimit: boolean): Promise<void> {
    const events = this.takeEvents([...new Set<Request>([...requests, 'checkpoint'])], isLimit);
    return this.write(events, (event) => event.requests.includes('checkpoint'));
  }

  /** At a restart, runs the outputs that were due together with its dump, and after it. */
  runOwed(): Promise<void> {
    const hosts = this.outputs.filter(({ name }) => Object.hasOwn(this.owed, name));
    return this.write(new Map(hosts.map((host) => [host, this.owed[host.name]])));
  }

  /** Runs, in order of time, the outputs whose values lie inside the step just taken. */
  async runInterpolated(): Promise<void> {
    const isInside = (series: Series): boolean =>
      series.next?.land === 'interpolate' && series.compare(series.variable.value(), series.next.value) > 0;
    if (!this.series.some(isInside)) return;
    await this.interpolator.rememberEnd();
    const instants = new Map<number, Map<OutputHost, Crossing[]>>();
    for (const host of this.outputs) {
      for (const series of this.agenda.of(host)) {
        if (isInside(series) && series.countUpTo(series.variable.value()) > MOST_IN_A_STEP) {
          this.core.log.warn(
            `The schedule of the ${host.label} has over ${MOST_IN_A_STEP} values of ${series.variable.name} in one step. It runs once at the end of such a step. Give a longer interval.`,
          );
          continue;
        }
        while (isInside(series)) {
          const crossing = series.take();
          const share = this.interpolator.shareAt(series.variable, crossing.value);
          const due = instants.get(share) ?? new Map<OutputHost, Crossing[]>();
          instants.set(share, due.set(host, [...(due.get(host) ?? []), crossing]));
        }
      }
    }
    for (const [share, due] of [...instants].toSorted(([a], [b]) => a - b)) {
      const time = [...due.values()].flat().find(({ variable }) => variable === 'time')?.value;
      const events = new Map(
        [...due].map(([host, crossings]) => [host, { crossings, requests: [], interpolated: true }]),
      );
      await this.interpolator.visit(share, time, () => this.write(events));
    }
  }

  private takeEvents(requests: readonly Request[], isLimit: boolean): Map<OutputHost, OutputEvent> {
    const events = new Map<OutputHost, OutputEvent>();
    for (const host of this.outputs) {
      const crossings = takeDue(this.agenda.of(host));
      const answered = requests.filter(
        (request) => this.outputs.find(({ instance }) => instance.answers?.includes(request)) === host,
      );
      const isUnscheduled = !schedulesOf(host).some(([key]) => key === 'schedule');
      if (crossings.length + answered.length > 0 || (isLimit && isUnscheduled))
        events.set(host, { crossings, requests: answered, interpolated: false });
    }
    return events;
  }

  private async write(
    events: ReadonlyMap<OutputHost, OutputEvent>,
    isWanted: (event: OutputEvent) => boolean = () => true,
  ): Promise<void> {
    const { fields, instant, tables, timing } = this.core;
    if (events.size > 0) await tables.check();
    fields.frozen = true;
    instant.open();
    this.owed = Object.fromEntries([...events].map(([{ name }, event]) => [name, event]));
    try {
      for (const [host, event] of events) {
        if (!isWanted(event)) continue;
        delete this.owed[host.name];
        await timing.section(host.section, () =>
          host.callOnFields('write', this.core, () => host.instance.write(event)),
        );
      }
    } finally {
      instant.close();
      fields.frozen = false;
    }
  }
}
