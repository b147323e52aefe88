export { MethodHomogeneous } from './MethodHomogeneous.js';
export { homogeneousService } from './service.js';
