import type { Installation } from '@viola-sim/core/run/installation';
import { registryFor } from './load-plugins.js';
import { VERSION } from './package.js';

export const INSTALLATION: Installation = { version: VERSION, module: import.meta.url, registryFor };
