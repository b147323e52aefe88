import type { Token } from '@viola-sim/core';
import { Background as Universe } from '@viola-sim/model';

/** The expansion at the present instant, in program units. Only the model's own plugins may move it. */
export type Background = Readonly<
  Pick<Universe, 'scaleFactor' | 'scaleFactorRate' | 'hubble' | 'cosmicTime' | 'redshift'>
>;
export const Background: Token<Background> = Universe;
