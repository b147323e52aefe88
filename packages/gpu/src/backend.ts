import type { AcceleratedLoop, Accelerator, AcceleratorServices } from '@viola-sim/core/engine/accelerator';
import type { GpuChoice } from '@viola-sim/core/engine/kernels';
import { formatBytes } from '@viola-sim/core/toolkit';
import { arraysRead } from '@viola-sim/kernels/plan/dispatches';
import type { LoweredLoop } from '@viola-sim/kernels/program/loop';
import { arraysOf, writtenBy } from '@viola-sim/kernels/program/lower';
import type { Program } from '@viola-sim/kernels/program/lower';
import { chooseAdapter, describeAdapter } from './adapters.js';
import { Device } from './device.js';
import { DeviceLoop } from './loop.js';
import type { Scales } from './loop.js';
import { MemoryPlan } from './memory-plan.js';
import type { Programs } from './memory-plan.js';
import { Pace } from './pace.js';
import { testArithmetic } from './self-test.js';
import { Sweep } from './sweep.js';

/** A batch is never longer, so that a stopped loop wastes few dispatches, and the host's list of them stays short. */
const MOST_SWEEPS = 4096;

/** The engine's back end on Dawn. Arrays stay on the device until the host asks for them. */
class Backend implements Accelerator {
  private readonly device: Device;
  private readonly bufferBytes: number;
  private readonly services: AcceleratorServices;
  private programs: Programs = { methods: [], all: [] };
  private memory: MemoryPlan | undefined;
  private sweeps = new WeakMap<Program, Sweep>();
  private readonly waiting: { program: Program; uniforms: Float64Array; uploads: readonly string[] }[] = [];
  /** By the arrays that a loop writes. */
  private scales: Record<string, Scales> = {};
  private isRestored = false;
  /** The arrays that have come from the host since a loop last looked at their sizes. */
  private readonly uploaded = new Set<string>();

  constructor(device: Device, { bufferBytes = Infinity }: GpuChoice, services: AcceleratorServices) {
    this.device = device;
    this.bufferBytes = bufferBytes;
    this.services = services;
  }

  get hostBytes(): number {
    const { fieldBytes = 0, spareBytes = 0 } = this.memory?.use ?? {};
    return this.device.adapter.isSoftware ? fieldBytes + spareBytes : 0;
  }

  plan(methods: readonly Program[], all: readonly Program[]): void {
    this.programs = { methods, all };
    this.memory = new MemoryPlan(this.device, this.programs, this.bufferBytes, this.services);
    this.sweeps = new WeakMap();
    const { buffers, fieldBytes, spareBytes } = this.memory.use;
    const spare = spareBytes > 0 ? `, and ${formatBytes(spareBytes)} to write into` : '';
    this.services.log.info(`GPU memory: ${formatBytes(fieldBytes)} for the fields, in ${buffers} buffers${spare}.`);
  }

  async start(): Promise<void> {
    await this.adapt();
    await this.planned.lattice.fields.device.finish();
  }

  objectionTo(program: Program): string | undefined {
    return this.memory?.isCurrent ? this.memory.objectionTo(program) : undefined;
  }

  queue(program: Program, uniforms: Float64Array): void {
    this.waiting.push({ program, uniforms, uploads: this.claim(program) });
  }

  async flush(resultsOf?: Program): Promise<Float64Array> {
    for (const { program, uniforms, uploads } of this.waiting.splice(0)) {
      await this.upload(uploads);
      const sweep = this.sweeps.get(program) ?? new Sweep(this.planned.lattice, this.planned.planOf(program));
      this.sweeps.set(program, sweep);
      sweep.setUniforms(uniforms);
      await sweep.run();
    }
    return (await (resultsOf && this.sweeps.get(resultsOf))?.results()) ?? new Float64Array(0);
  }

  async fetch(names: readonly string[]): Promise<void> {
    const { fields } = this.services;
    await this.flush();
    for (const name of names) await this.planned.lattice.fields.download(name, fields.memoryOf(fields.stored(name)));
  }

  async adapt(): Promise<void> {
    const { fields } = this.services;
    const old = this.planned;
    if (old.isCurrent) return;
    const held = old.layout.banks.flatMap(({ names }) => names).filter((name) => fields.holderOf(name) === this);
    await fields.fetch(held);
    fields.modified(held);
    old.release();
    this.plan(this.programs.methods, this.programs.all);
  }

  loop(loop: LoweredLoop): AcceleratedLoop {
    const { mesh, communicator, log } = this.services;
    const { program } = loop;
    const pace = new Pace(mesh.sites / communicator.size);
    let built: { memory: MemoryPlan; loop: DeviceLoop } | undefined;
    return {
      cyclesPerBatch(sweeps) {
        const agreed = Float64Array.of(Math.min(pace.cyclesOf(sweeps), Math.ceil(MOST_SWEEPS / sweeps)));
        communicator.allReduce(agreed, 'min');
        return agreed[0];
      },
      run: async (numbers, sweeps) => {
        const memory = this.planned;
        await this.flush();
        await this.upload(this.claim(program));
        const services = { lattice: memory.lattice, communicator, log, planOf: memory.planOf.bind(memory) };
        if (built?.memory !== memory) built = { memory, loop: new DeviceLoop(loop, services) };
        const [onDevice, scales] = [built.loop, this.scalesOf(program)];
        return pace.time(sweeps.length, () => onDevice.run(numbers, sweeps, scales));
      },
    };
  }

  save(): unknown {
    return this.scales;
  }

  restore(saved: Record<string, Scales>): void {
    this.scales = saved;
    this.isRestored = true;
  }

  dispose(): void {
    this.device.destroy();
  }

  private get planned(): MemoryPlan {
    if (!this.memory) throw new Error('A kernel cannot run on the GPU before all plugins have been created.');
    return this.memory;
  }

  /** Marks a program's arrays as the device's. Returns those whose values must first come from the host. */
  private claim(program: Program): string[] {
    const { fields } = this.services;
    const read = new Set(this.planned.planOf(program).dispatches.flatMap((dispatch) => arraysRead(dispatch)));
    const absent = [...read].map((grid) => program.grids[grid].name).filter((name) => fields.holderOf(name) !== this);
    fields.share(this, absent);
    fields.hold(this, writtenBy(program));
    for (const name of writtenBy(program)) fields.stored(name).isWatched = false;
    return absent;
  }

  private async upload(names: readonly string[]): Promise<void> {
    const { lattice } = this.planned;
    for (const name of names) {
      // An array that the host has never held is zero, as a new buffer is.
      const { array } = this.services.fields.stored(name);
      if (array) await lattice.fields.upload(name, array);
      this.uploaded.add(name);
    }
    lattice.halos.outdate(names);
  }

  /** Sizes are reviewed whenever the host has set an array, except to what a checkpoint's sizes belong with. */
  private scalesOf(program: Program): Scales {
    const names = arraysOf(program);
    const key = `${names.join()} ${program.precision} ${program.uniforms.length}`;
    const isNew = names.filter((name) => this.uploaded.delete(name)).length > 0 && !this.isRestored;
    this.isRestored = false;
    if (isNew || !Object.hasOwn(this.scales, key)) this.scales[key] = { untilReview: 0, interval: 1 };
    return this.scales[key];
  }
}

export async function openBackend(choice: GpuChoice, services: AcceleratorServices): Promise<Accelerator> {
  const { mesh, log } = services;
  const adapter = await chooseAdapter(choice.adapter);
  const device = await Device.open(adapter);
  try {
    await testArithmetic(device);
  } catch (error) {
    device.destroy();
    throw error;
  }
  const arithmetic = mesh.precision === 64 ? 'pairs of 32-bit floats (about 48 bits)' : '32-bit floats';
  log.info(`GPU back end: ${describeAdapter(adapter)}; ${arithmetic}.`);
  log.record('adapter', { name: adapter.name, backend: adapter.backend, isSoftware: adapter.isSoftware });
  return new Backend(device, choice, services);
}
