import { vectorFunctions, vectorTypes } from '../vector-math.js';
import { sliceMoments } from './moments.js';
import { sliceNoise } from './noise.js';
import { latticeTransform } from './transform.js';

/** The routines for spectra. Sizes are arguments, so a machine compiles them once for all lattices. */
export function emitSpectralUnit(lanes: number): string {
  return `${vectorTypes(64, lanes)}
#define LANES ${lanes}
${vectorFunctions(new Set(['log']), 64, lanes)}
${latticeTransform(lanes)}
${sliceNoise(lanes)}
${sliceMoments()}
`;
}
