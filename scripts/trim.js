// Removes Dawn's builds for other operating systems. The webgpu package holds them all, and they are half of an install.
// Those for other processors stay, since a cluster's nodes of different kinds may share one install.
import { readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

// `npm install --os` prepares an install for another system.
const systems = [process.platform, process.env.npm_config_os];

try {
  const builds = join(dirname(createRequire(import.meta.url).resolve('webgpu')), 'dist');
  for (const build of readdirSync(builds)) {
    const system = /^(darwin|linux|win32)-/.exec(build)?.[1];
    if (system && !systems.includes(system)) rmSync(join(builds, build), { recursive: true });
  }
} catch (error) {
  // Saving room is no reason to fail an install.
  console.warn(`Dawn's builds for other systems were not removed: ${error.message.split('\n')[0]}`);
}
