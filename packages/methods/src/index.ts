import type { Definition } from '@viola-sim/core';
import { backgroundService } from './model/background.js';
import { energiesService } from './model/energies.js';
import { modelService } from './model/model.js';
import { STENCILS } from './model/stencils.js';

export { MethodSymplectic } from './MethodSymplectic.js';
export { SectionModel } from './model/SectionModel.js';

export const modelServices: readonly Definition[] = [modelService, backgroundService, energiesService, ...STENCILS];
export * from './gpu/index.js';
export * from './homogeneous/index.js';
export { BoundaryFixed } from './boundaries/BoundaryFixed.js';
export { BoundaryOutflow } from './boundaries/BoundaryOutflow.js';
export { BoundaryPeriodic } from './boundaries/BoundaryPeriodic.js';
export { BoundaryReflecting } from './boundaries/BoundaryReflecting.js';
export { MethodHeat } from './MethodHeat.js';
export { MethodPoisson } from './MethodPoisson.js';
export { SolverCg } from './solvers/SolverCg.js';
export { SolverFft } from './solvers/SolverFft.js';
