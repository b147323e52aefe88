import type { AddCommand } from './shared.js';

export const addPerformance: AddCommand = () => {};
