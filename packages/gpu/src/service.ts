import { defineService } from '@viola-sim/core';
import { OpenAccelerator } from '@viola-sim/core/engine/accelerator';

/** Gives the engine its GPU. None of that code is loaded until a run asks for one. */
export const gpuService = defineService({
  token: OpenAccelerator,
  create: () => async (choice, services) => (await import('./backend.js')).openBackend(choice, services),
});
