import type { Definition } from '@viola-sim/core';
import { backgroundService } from './background.js';
import { energiesService } from './energies.js';
import { evolutionService } from './evolution.js';
import { homogeneousService } from './homogeneous/service.js';
import { modelService } from './model.js';
import { SectionModel } from './SectionModel.js';
import { startService } from './start.js';
import { STENCILS } from './stencils.js';

/** The `model` section, and the services behind it. */
export const MODEL_PLUGINS: readonly Definition[] = [
  SectionModel,
  modelService,
  backgroundService,
  energiesService,
  evolutionService,
  homogeneousService,
  startService,
  ...STENCILS,
];
