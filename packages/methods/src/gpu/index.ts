export { MethodSymplecticGpu } from './MethodSymplecticGpu.js';
