import { setImmediate } from 'node:timers/promises';
import { RunError } from '@viola-sim/core';
import { formatBytes, messageOf } from '@viola-sim/core/toolkit';
import { withLibrary } from '@viola-sim/kernels/emit/wgsl/library';
import { workgroupsFor } from '@viola-sim/kernels/emit/wgsl/shape';
import { TABLE_BINDING, tableData } from '@viola-sim/kernels/emit/wgsl/tables';
import type { Adapter } from './adapters.js';
import { requestAdapter } from './drivers.js';

export { ENTRY_POINT } from '@viola-sim/kernels/emit/wgsl/shape';

/** GPUBufferUsage and GPUMapMode, which Node does not define. */
const USAGE = { mapRead: 0x1, copyFrom: 0x4, copyTo: 0x8, uniform: 0x40, storage: 0x80 };
const MAP_READ = 0x1;

/** Shaders count a buffer's bytes in 32 bits, and some drivers with a sign. */
const ADDRESSABLE_BYTES = 2 ** 31 - 256;
/** A device has the least limits that any may have, unless it asks for its adapter's own. */
const RAISED_LIMITS = [
  'maxBufferSize',
  'maxStorageBufferBindingSize',
  'maxStorageBuffersPerShaderStage',
  'maxUniformBufferBindingSize',
] as const;
const NAP_MILLISECONDS = 0.2;
const napper = new Int32Array(new SharedArrayBuffer(4));

/** A shader with its buffers, ready to be dispatched. */
export interface Job {
  readonly pipeline: GPUComputePipeline;
  readonly bindings: GPUBindGroup;
  readonly workgroups: number;
}

export interface Region {
  readonly buffer: GPUBuffer;
  readonly offset: number;
  readonly bytes: number;
}

export function whole(buffer: GPUBuffer): Region {
  return { buffer, offset: 0, bytes: buffer.size };
}

/** Dawn polls at every turn of the event loop, which would keep a core busy for as long as the device works. */
async function napUntil<T>(promise: Promise<T>): Promise<T> {
  const state = { isSettled: false };
  const settle = (): void => void (state.isSettled = true);
  promise.then(settle, settle);
  const began = performance.now();
  for (await setImmediate(); !state.isSettled; await setImmediate())
    if (performance.now() - began > 5 * NAP_MILLISECONDS) Atomics.wait(napper, 0, 0, NAP_MILLISECONDS);
  return promise;
}

/** A WebGPU device. Work piles up in one submission until something is read or written; faults show at the next wait. */
export class Device {
  readonly adapter: Adapter;
  /** Set once the device has shown that its fma rounds only once. */
  hasFusedMultiply = false;
  private readonly device: GPUDevice;
  private readonly pipelines = new Map<string, GPUComputePipeline>();
  private readonly tables = new Map<string, GPUBuffer>();
  private encoder: GPUCommandEncoder | undefined;
  private pass: GPUComputePassEncoder | undefined;
  private staging: GPUBuffer | undefined;
  private loss: string | undefined;
  private allocated = 0;

  private constructor(adapter: Adapter, device: GPUDevice) {
    this.adapter = adapter;
    this.device = device;
    void device.lost.then(({ message }) => (this.loss = message));
    this.watch();
  }

  static async open(adapter: Adapter): Promise<Device> {
    try {
      const found = await requestAdapter(adapter.driver, adapter.name);
      if (!found) throw new Error('it has gone');
      const requiredLimits = Object.fromEntries(RAISED_LIMITS.map((name) => [name, found.limits[name]]));
      return new Device(adapter, await found.requestDevice({ requiredLimits }));
    } catch (error) {
      throw new RunError(`The GPU ${adapter.name} cannot be opened: ${messageOf(error).split('\n')[0]}`);
    }
  }

  get largestBuffer(): number {
    const { maxBufferSize, maxStorageBufferBindingSize } = this.device.limits;
    return Math.min(maxBufferSize, maxStorageBufferBindingSize, ADDRESSABLE_BYTES);
  }

  /** How many storage buffers one shader may bind. */
  get mostBindings(): number {
    return this.device.limits.maxStorageBuffersPerShaderStage;
  }

  /** Filled with zeros. Shaders may bind a `uniform` buffer as storage too. */
  allocate(bytes: number, use: 'storage' | 'uniform' = 'storage'): GPUBuffer {
    this.allocated += bytes;
    return this.device.createBuffer({ size: bytes, usage: USAGE[use] | USAGE.storage | USAGE.copyFrom | USAGE.copyTo });
  }

  release(buffer: GPUBuffer): void {
    this.submit();
    this.allocated -= buffer.size;
    buffer.destroy();
  }

  /** A uniform buffer of whole numbers. */
  constants(...values: number[]): GPUBuffer {
    const buffer = this.allocate(16 * Math.ceil(values.length / 4), 'uniform');
    this.write(buffer, 0, Uint32Array.from(values));
    return buffer;
  }

  /** `buffers` are the shader's bindings, in order. */
  prepare(shader: string, buffers: readonly GPUBuffer[], threads: number): Job {
    const { device } = this;
    let pipeline = this.pipelines.get(shader);
    if (!pipeline) {
      const module = device.createShaderModule({ code: withLibrary(shader, this.hasFusedMultiply) });
      pipeline = device.createComputePipeline({ layout: 'auto', compute: { module } });
      this.pipelines.set(shader, pipeline);
    }
    const entries = buffers.map((buffer, binding) => ({ binding, resource: { buffer } }));
    const tables = this.tablesOf(shader);
    if (tables) entries.push({ binding: TABLE_BINDING, resource: { buffer: tables } });
    return {
      pipeline,
      workgroups: workgroupsFor(threads),
      bindings: device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }),
    };
  }

  private tablesOf(shader: string): GPUBuffer | undefined {
    const data = this.tables.has(shader) ? undefined : tableData(shader);
    if (!data) return this.tables.get(shader);
    const buffer = this.allocate(data.byteLength);
    this.write(buffer, 0, data);
    this.tables.set(shader, buffer);
    return buffer;
  }

  /** More workgroups than one dimension may have fold into a rectangle. */
  dispatch({ pipeline, bindings, workgroups }: Job): void {
    const pass = (this.pass ??= this.commands().beginComputePass());
    const height = Math.ceil(workgroups / 0xffff);
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, bindings);
    pass.dispatchWorkgroups(Math.ceil(workgroups / height), height);
  }

  copy({ buffer, offset, bytes }: Region, target: GPUBuffer, targetOffset: number): void {
    this.commands().copyBufferToBuffer(buffer, offset, target, targetOffset, bytes);
  }

  write(buffer: GPUBuffer, offset: number, data: ArrayBufferView<ArrayBuffer>): void {
    this.submit();
    this.device.queue.writeBuffer(buffer, offset, data.buffer, data.byteOffset, data.byteLength);
  }

  /** Waits for all work so far, and returns the regions end to end. */
  async read(...regions: Region[]): Promise<Float32Array<ArrayBuffer>> {
    const size = regions.reduce((total, { bytes }) => total + bytes, 0);
    if (!this.staging || this.staging.size < size) {
      this.staging?.destroy();
      this.staging = this.device.createBuffer({ size, usage: USAGE.mapRead | USAGE.copyTo });
    }
    const { staging } = this;
    let offset = 0;
    for (const region of regions) {
      this.copy(region, staging, offset);
      offset += region.bytes;
    }
    await this.wait(() => staging.mapAsync(MAP_READ, 0, size));
    const values = new Float32Array(staging.getMappedRange(0, size)).slice();
    staging.unmap();
    return values;
  }

  finish(): Promise<void> {
    return this.wait(() => this.device.queue.onSubmittedWorkDone());
  }

  submit(): void {
    if (this.encoder) this.device.queue.submit([this.commands().finish()]);
    this.encoder = undefined;
  }

  destroy(): void {
    this.device.destroy();
  }

  private commands(): GPUCommandEncoder {
    this.pass?.end();
    this.pass = undefined;
    return (this.encoder ??= this.device.createCommandEncoder());
  }

  private watch(): void {
    for (const filter of ['internal', 'validation', 'out-of-memory'] as const) this.device.pushErrorScope(filter);
  }

  private async wait(begin: () => Promise<unknown>): Promise<void> {
    this.submit();
    const done = begin().then(() => undefined, messageOf);
    const scope = (): Promise<string | undefined> =>
      this.device.popErrorScope().then((error) => error?.message, messageOf);
    const outcome = Promise.all([scope(), scope(), scope(), done]);
    this.watch();
    const [memory, validation, internal, failure] = await napUntil(outcome);
    const { name } = this.adapter;
    if (this.loss === undefined && memory !== undefined) {
      throw new RunError(
        `The GPU ${name} has too little memory for the ${formatBytes(this.allocated)} that this run asks of it. Use fewer sites, 32 bits, or more GPUs under MPI.`,
      );
    }
    if (this.loss === undefined && (validation ?? internal) !== undefined)
      throw new RunError(`The GPU ${name} refused its work: ${validation ?? internal}`);
    const reason = this.loss ?? failure;
    if (reason !== undefined) {
      throw new RunError(
        `The GPU ${name} was lost, and the fields with it (${reason.split('\n')[0]}). "viola resume" goes on from the last checkpoint, if there is one.`,
      );
    }
  }
}
