import type { Definition } from '@viola-sim/core';
import { backgroundService } from './background.js';
import { defectsService } from './defects/density.js';
import { energiesService } from './energies.js';
import { evolutionService } from './evolution.js';
import { gaussLawService } from './gauge/gauss-law.js';
import { sectorService } from './gauge/sector.js';
import { homogeneousService } from './homogeneous/service.js';
import { modelService } from './model-service.js';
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
  sectorService,
  gaussLawService,
  defectsService,
  ...STENCILS,
];
