import type { AddCommand } from './shared.js';

export const addResume: AddCommand = () => {};
