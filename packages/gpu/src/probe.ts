// Prints the adapters, a line of JSON each. It runs in a process of its own, since drivers that find no device fill the
// terminal with warnings, and broken ones crash.
import { writeSync } from 'node:fs';
import type { Adapter } from './adapters.js';
import { drivers, faultOfLoading, requestAdapter } from './drivers.js';

const SOFTWARE = /llvmpipe|lavapipe|softpipe|swiftshader|basic render/i;

// Batch systems send this to a whole job, and Node would answer by opening its debugger's port.
process.on('SIGUSR1', () => {});

const loadFault = await faultOfLoading();
if (loadFault) writeSync(1, `${JSON.stringify({ loadFault })}\n`);

for (const driver of loadFault ? [] : drivers()) {
  const listing = await requestAdapter(driver, 'no such adapter').then(() => '', String);
  for (const [, backend, name] of listing.matchAll(/backend: '(\w+)', name: '(.*)'/g)) {
    const found = backend === 'null' ? null : await requestAdapter(driver, name).catch(() => null);
    if (!found) continue;
    const isSoftware = found.info.isFallbackAdapter || SOFTWARE.test(name);
    const adapter: Adapter = { name, isSoftware, backend, description: found.info.description, driver };
    writeSync(1, `${JSON.stringify(adapter)}\n`);
  }
}
