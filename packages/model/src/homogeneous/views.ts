// As much of the homogeneous system as plugins are promised.
import type { Universe } from '../background.js';
import type { HomogeneousSystem } from './system.js';

/** The expansion at the present instant, in program units. */
export type Expansion = Readonly<
  Pick<Universe, 'scaleFactor' | 'scaleFactorRate' | 'hubble' | 'cosmicTime' | 'redshift'>
>;

export interface HomogeneousSolution extends Pick<HomogeneousSystem, 'values' | 'momenta' | 'budget'> {
  readonly universe: Expansion;
}

export type HomogeneousSolver = HomogeneousSolution &
  Pick<
    HomogeneousSystem,
    'takeMeans' | 'look' | 'advance' | 'onKick' | 'longestStep' | 'isFinite' | 'save' | 'restore'
  >;
