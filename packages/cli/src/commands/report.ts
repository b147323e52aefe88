import type { AddCommand } from './shared.js';

export const addReport: AddCommand = () => {};
