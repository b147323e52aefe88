import type { ConfigSource } from '../config/source.js';
import type { Definition } from '../plugin/define.js';
import type { Registry } from '../plugin/registry.js';

/** What the core is told of the product around it. */
export interface Installation {
  readonly version: string;
  /** The URL of a module that exports this object as `INSTALLATION`, for other processes to load. */
  readonly module: string;
  /** The built-in plugins, those that the config's `plugins` list names, and any that a program passes. */
  registryFor(source: ConfigSource, extra?: readonly Definition[]): Promise<Registry>;
}
