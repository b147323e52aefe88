import type { KeyPath } from '../base/errors.js';
import { token } from '../base/token.js';
import type { Instances } from './contracts.js';
import type { PluginEntry } from './options.js';

/** Makes the plugins that another plugin's options name. */
export interface Plugins {
  /** Call it from `create`. `key` is the option that holds the entry, for errors. */
  create<Kind extends 'solver' | 'boundary'>(kind: Kind, entry: PluginEntry, key: KeyPath): Promise<Instances[Kind]>;
}
export const Plugins = token<Plugins>('Plugins');
