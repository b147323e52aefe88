import type { AddCommand } from './shared.js';

export const addSweep: AddCommand = () => {};
