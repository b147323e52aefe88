import { z } from '@viola-sim/core';

export const curvatureOption = z.number().optional().describe('ξ, in the term −ξRφ²/2. 1/6 is conformal.');
