export type BackgroundState = {
  /** aⁿ with n = (3 − α)/2, and its momentum p = −6μ²b′/n². */
  b: number;
  p: number;
  cosmicTime: number;
  /** R_r, which decaying fields feed. */
  radiation: number;
  /** The energy that a potential's dependence on time and H has added. */
  supplied: number;
  /** The energy that the fields have gained from all else, since whoever reads it set it to zero. */
  worked: number;
  /** dH/dt in the last sub-step, where the potential holds H. */
  hubbleRate: number;
  /** R, where the fields couple to it. */
  ricci: number;
};

export const STATE_NAMES = ['b', 'p', 'cosmicTime', 'radiation', 'supplied', 'worked', 'hubbleRate'] as const;
