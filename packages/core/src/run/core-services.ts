import { parseExpression, scopeOf } from '@viola-sim/kernels/formula/parse';
import { InputError } from '../base/errors.js';
import { Log, RunLog } from '../base/log.js';
import type { LogListener } from '../base/log.js';
import { Stopwatch, Timing } from '../base/timing.js';
import { Config } from '../config/config.js';
import { warningsIn } from '../config/near-misses.js';
import type { ResolvedConfig } from '../config/resolve.js';
import type { ConfigSource } from '../config/source.js';
import { toPlain } from '../config/tree.js';
import type { PlainMap } from '../config/tree.js';
import { HostCompiler } from '../cpu/c-compiler.js';
import { OpenAccelerator } from '../engine/accelerator.js';
import { Backends } from '../engine/backends.js';
import { Engine } from '../engine/engine.js';
import { FormulaBook, Formulas } from '../engine/formulas.js';
import { Kernels } from '../engine/kernels.js';
import { latticesService } from '../engine/lattices.js';
import { Grids } from '../grids/grid.js';
import { GridLadder } from '../grids/ladder.js';
import { fourierService } from '../fourier/fourier.js';
import { siteCounterService } from '../counts/site-counter.js';
import { FieldStore } from '../mesh/field-store.js';
import { Fields } from '../mesh/fields.js';
import { Ghosts, GhostZones } from '../mesh/ghosts.js';
import { Hierarchy, uniformHierarchy } from '../mesh/hierarchy.js';
import { createMesh, Mesh, product } from '../mesh/mesh.js';
import type { Block } from '../mesh/mesh.js';
import { Reduction, reductionService } from '../mesh/reduction.js';
import { Communicator } from '../parallel/communicator.js';
import { coresOfRank } from '../parallel/cores.js';
import { ThreadPool, Threads } from '../parallel/threads.js';
import { Services } from '../plugin/container.js';
import type { Registry } from '../plugin/registry.js';
import { Clock, RunClock } from '../schedule/clock.js';
import { Behind, WriterBehind } from '../storage/dump/behind.js';
import { FolderWriter, RunFolder } from '../storage/folder.js';
import { State, StateStore } from '../storage/state.js';
import type { TreeMemory } from '../tree/memory.js';
import { Instant, InstantCache } from './instant.js';
import { RefinedMesh } from './refinement.js';
import { TableWatch } from './table-watch.js';

export interface Environment {
  readonly registry: Registry;
  readonly communicator: Communicator;
  readonly version: string;
  /** Threads in this process. By default one per core, or fewer for a small lattice. */
  readonly threads?: number;
  readonly onLog?: LogListener;
}

/** The core's own objects, in the full forms that plugins see through narrower interfaces. */
export interface Core {
  readonly services: Services;
  readonly communicator: Communicator;
  readonly mesh: Mesh;
  readonly fields: FieldStore;
  readonly ghosts: GhostZones;
  readonly clock: RunClock;
  readonly threads: ThreadPool;
  readonly timing: Stopwatch;
  readonly log: RunLog;
  readonly state: StateStore;
  readonly folder: FolderWriter;
  readonly behind: WriterBehind;
  readonly instant: InstantCache;
  readonly engine: Engine;
  /** The service, which runs on all leaves of a refined mesh. */
  readonly kernels: () => Kernels;
  readonly formulas: FormulaBook;
  readonly tables: TableWatch;
  /** Absent on a uniform mesh. */
  readonly refined: RefinedMesh | undefined;
}

/** Below this, handing work to a thread takes longer than doing it. */
const SITES_PER_THREAD = 4096;

export function createCore(source: ConfigSource, config: ResolvedConfig, environment: Environment): Core {
  const { communicator, registry, version } = environment;
  const { threads = 1 } = environment;
  if (!Number.isInteger(threads) || threads < 1 || threads > 1024)
    throw new InputError(`"threads" must be a whole number from 1 to 1024, not ${threads}.`);
  const tree = (): TreeMemory => (refined as RefinedMesh).memory;
  const leaves = (): Block[] => {
    const memory = tree();
    memory.take(core.fields.names);
    return memory.own(memory.tree.leaves).map((leaf) => memory.blockOf(leaf));
  };
  const mesh = createMesh(config.mesh, communicator.rank, communicator.size, leaves);
  const refined: RefinedMesh | undefined =
    mesh.refinement && config.mesh.refinement && new RefinedMesh(config.mesh.refinement, () => core);
  const { cores, idle } = coresOfRank(communicator);
  const useful = Math.min(
    mesh.block.size[mesh.dimensions - 1],
    Math.ceil((product(mesh.block.size) * (refined ? 8 : 1)) / SITES_PER_THREAD),
  );
  const clock = new RunClock();
  const timing = new Stopwatch();
  const log = new RunLog(communicator.rank === 0 ? environment.onLog : undefined);
  if (idle && (environment.threads ?? useful) > cores) log.info(idle);
  const pool = new ThreadPool(environment.threads ?? Math.min(cores, useful), cores);
  const basics: Omit<Core, 'engine' | 'kernels' | 'formulas'> = {
    services: new Services(),
    communicator,
    mesh,
    // A tree is swept in its pools, and not in the fields' arrays.
    fields: new FieldStore(mesh, refined ? undefined : pool),
    ghosts: new GhostZones(mesh, communicator, timing),
    clock,
    threads: pool,
    timing,
    log,
    state: new StateStore(),
    folder: new FolderWriter(clock, log, communicator.rank === 0),
    behind: new WriterBehind(),
    instant: new InstantCache(),
    tables: new TableWatch(config.library, () => core),
    refined,
  };
  const { services, fields, state, ghosts } = basics;
  const parameters = basics.tables.watching(config.parameters);
  const backends = new Backends(config.backend, log, async (choice) => {
    const gpu = await services.get(OpenAccelerator)(choice, { ...basics, walls: () => ghosts.walledAxes });
    state.register('gpu', gpu);
    return gpu;
  });
  let reducer: Reduction | undefined;
  const reduction = (): Reduction => (reducer ??= services.get(Reduction));
  const engine = new Engine(
    { ...basics, backends, reduction, tree, defaults: () => clock.values() },
    log,
    (text, names) => services.get(Formulas).parse(text, names),
  );
  const kernels = (): Kernels => services.inject({ inject: { kernels: Kernels }, refinement: true }).kernels;
  const core: Core = {
    ...basics,
    engine,
    kernels,
    formulas: new FormulaBook({ mesh, fields, clock, parameters, kernels }),
  };
  state.register('widened fields', {
    save: () => fields.names.filter((name) => fields.isWidened(name)),
    restore: (names: string[]) => fields.widen(names.filter((name) => fields.has(name))),
  });
  services.provide(Kernels, engine);
  services.provide(HostCompiler, () => backends.compiler);
  if (refined) services.provideOnLeaves(Kernels, engine.onLeaves);
  services.provide(Hierarchy, refined ?? uniformHierarchy(mesh));
  services.provide(Grids, new GridLadder({ ...basics, engine, backends, tree, defaults: () => clock.values() }));
  services.provide(Formulas, core.formulas);
  state.register('clock', clock);
  state.register('folder', core.folder);
  services.provide(Communicator, communicator);
  services.provide(Mesh, mesh);
  services.provide(Fields, fields);
  services.provide(Ghosts, core.ghosts);
  services.provide(Clock, clock);
  services.provide(Threads, core.threads);
  services.provide(Timing, timing);
  services.provide(Log, log);
  services.provide(State, state);
  services.provide(RunFolder, core.folder);
  services.provide(Behind, core.behind);
  services.provide(Instant, core.instant);
  services.provide(Config, {
    name: source.name,
    resolved: config.plain,
    get source() {
      return toPlain(source.root) as PlainMap;
    },
    text: source.text,
    version,
    parse(text, names = {}, functions) {
      const shadowed = Object.keys(names).find((name) => parameters.lookup(name));
      if (shadowed)
        throw new InputError(`"${shadowed}" is a parameter, but has another meaning here. Rename the parameter.`);
      return parseExpression(text, { ...scopeOf(new Map(Object.entries(names)), parameters), functions });
    },
  });
  for (const warning of warningsIn(source.root)) log.warn(warning);
  for (const definition of [reductionService, fourierService, siteCounterService, latticesService(tree)])
    services.define(definition, 'The core');
  for (const { type, token } of registry.ofKind('section')) {
    const entry = config.entries.find(({ definition }) => definition.kind === 'section' && definition.type === type);
    if (token && entry) services.provide(token, entry.options);
    else if (token) services.withhold(token, `This plugin needs a "${type}" section in the config.`);
  }
  return core;
}
