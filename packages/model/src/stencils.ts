import { defineStencil } from './stencil.js';

export const STENCILS = [
  defineStencil({ name: 'latticeeasy', axis: [1] }),
  // Frolov, arXiv:0809.4904: second order, with an isotropic error.
  defineStencil({
    name: 'defrost',
    axis: [1],
    isotropic: {
      2: [
        { offset: [1, 0], weight: 2 / 3 },
        { offset: [1, 1], weight: 1 / 6 },
      ],
      3: [
        { offset: [1, 0, 0], weight: 7 / 15 },
        { offset: [1, 1, 0], weight: 1 / 10 },
        { offset: [1, 1, 1], weight: 1 / 30 },
      ],
    },
  }),
  // Huang, arXiv:1102.0227: the square of the fourth-order first derivative.
  defineStencil({ name: 'hlattice', axis: [16 / 144, 64 / 144, -16 / 144, 1 / 144], derivative: [8 / 12, -1 / 12] }),
  defineStencil({ name: 'fourth-order', axis: [4 / 3, -1 / 12] }),
];
