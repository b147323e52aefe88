import { defineMethod, z } from '@viola-sim/core';
import type { Method } from '@viola-sim/core';
import { formatBytes } from '@viola-sim/core/toolkit';
import { chooseAdapter, describeAdapter } from '@viola-sim/gpu/adapters';
import { Device } from '@viola-sim/gpu/device';
import { Layout } from '@viola-sim/gpu/layout';
import { testArithmetic } from '@viola-sim/gpu/self-test';
import { stepOptions, Watchdog } from '@viola-sim/model';
import { GPU_SERVICES, Integrator } from './gpu/integrator.js';
import type { GpuServices, ScaleState, Setup } from './gpu/integrator.js';
import { Residence } from './gpu/residence.js';
import { stepKernels } from './gpu/stepper.js';
import { evolvedFields } from './symplectic/equations.js';

function methodOn(device: Device, setup: Setup, bufferBytes: number, services: GpuServices): Method {
  const { mesh, kernels, log } = services;
  const { adapter } = device;
  const { pairs, kick } = setup.withWaves;
  const layout = new Layout(
    mesh,
    [pairs.map(({ name }) => name), pairs.map(({ momentum }) => momentum)],
    Math.max(1, ...kick.reach.map((steps) => steps[mesh.dimensions - 1])),
    Math.min(device.largestBuffer, bufferBytes),
  );
  const buffers = layout.banks.length * layout.slabs.length;
  const arithmetic = mesh.precision === 64 ? 'pairs of 32-bit floats (about 48 bits)' : '32-bit floats';
  log.info(`GPU back end: ${describeAdapter(adapter)}; ${arithmetic}.`);
  log.info(`GPU memory: ${formatBytes(buffers * layout.bankBytes)} for the fields, in ${buffers} buffers.`);

  let integrator: Integrator | undefined;
  let restored: ScaleState | undefined;
  const advanceMany = (dt: number, most: number): Promise<number> => (integrator as Integrator).advanceMany(dt, most);
  return {
    workMemory: adapter.isSoftware ? buffers * layout.bankBytes : 0,
    async start() {
      await setup.watchdog.start();
      integrator = new Integrator(setup, services, new Residence(device, layout, services));
      integrator.scaleState = restored;
      await device.finish();
      // The CPU's back end records itself when it is first chosen, so that must come first.
      kernels.select('auto');
      log.record('backend', 'gpu');
      log.record('adapter', { name: adapter.name, backend: adapter.backend, isSoftware: adapter.isSoftware });
    },
    finish: () => setup.watchdog.finish(),
    timeStep: () => setup.dt,
    async advance(dt) {
      await advanceMany(dt, 1);
    },
    advanceMany,
    save: () => integrator?.scaleState ?? null,
    restore(saved: ScaleState | null) {
      restored = saved ?? undefined;
    },
    dispose: () => device.destroy(),
  };
}

export const MethodSymplecticGpu = defineMethod({
  type: 'symplectic-gpu',
  description: 'Evolves the model on a GPU of any vendor, by the same integrator as symplectic.',
  options: z.object({
    ...stepOptions,
    adapter: z
      .string()
      .min(1)
      .default('auto')
      .describe('auto (hardware if there is any), hardware, software, or a part of a name that viola doctor lists.'),
    bufferBytes: z
      .number()
      .positive()
      .optional()
      .describe("The largest buffer for fields, which are split to fit. The default is the adapter's limit."),
  }),
  inject: GPU_SERVICES,
  fields: (_, { model }) => ({ needs: evolvedFields(model), onDemand: true }),
  async create(options, services) {
    const { model, mesh } = services;
    const scalarsAlone = stepKernels(model, mesh, false);
    const withWaves = model.waves ? stepKernels(model, mesh, true) : scalarsAlone;
    const setup = {
      ...options,
      watchdog: new Watchdog(options, services, { bits: mesh.precision === 64 ? 48 : 24 }),
      scalarsAlone,
      withWaves,
    };
    const device = await Device.open(await chooseAdapter(options.adapter));
    try {
      await testArithmetic(device);
      return methodOn(device, setup, options.bufferBytes ?? Infinity, services);
    } catch (error) {
      device.destroy();
      throw error;
    }
  },
});
