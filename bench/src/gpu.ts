import { describeAdapter, listAdapters } from '@viola-sim/gpu';
import type { Adapter } from '@viola-sim/gpu';
import { Device, ENTRY_POINT } from '@viola-sim/gpu/device';
import { startRun } from './live-run.js';
import { inTurn } from './measure.js';
import type { Work } from './measure.js';
import { configOf, DT } from './problem.js';
import { percent, rounded, table } from './table.js';

/** Two fields and their momenta. */
const ARRAYS = 4;

const COPY = /* wgsl */ `
@group(0) @binding(0) var<storage, read> source: array<vec4f>;
@group(0) @binding(1) var<storage, read_write> copy: array<vec4f>;
${ENTRY_POINT}
  if (thread < arrayLength(&source)) { copy[thread] = source[thread]; }
}`;

/** The least that a step must do: read and write each of its arrays once. */
function copyKernel(device: Device, arrayBytes: number): Work {
  const buffers = Array.from({ length: ARRAYS }, () => device.allocate(arrayBytes));
  const jobs = buffers.map((source, index) =>
    device.prepare(COPY, [source, buffers[(index + 2) % ARRAYS]], arrayBytes / 16),
  );
  return (count) => {
    for (let pass = 0; pass < count; pass++) for (const job of jobs) device.dispatch(job);
    return device.finish();
  };
}

/** Seconds per cycle of a real run, and of the copy kernel. */
async function measure(adapter: Adapter, size: number, precision: 32 | 64, rounds?: number): Promise<number[]> {
  const cycles = adapter.isSoftware ? 4 : 32;
  const methods = [{ type: 'symplectic-gpu', dt: DT, adapter: adapter.name }];
  const run = await startRun({ ...configOf({ size, precision }), methods }, { pauseEvery: cycles });
  const device = await Device.open(adapter);
  try {
    const copy = copyKernel(device, (size ** 3 * precision) / 8);
    const seconds = await inTurn([(count) => run.advance(count * cycles), (count) => copy(count * cycles)], rounds);
    return seconds.map((each) => each / cycles);
  } finally {
    device.destroy();
    await run.close();
  }
}

/** `size` and `rounds` are for a quick trial. */
export async function benchGpu({ size, rounds }: { size?: number; rounds?: number } = {}): Promise<void> {
  const adapters = await listAdapters();
  if (adapters.length === 0) {
    console.log('\nThere is no GPU adapter, so there are no GPU rows. See viola doctor.');
    return;
  }
  const row = table('GPU: million site updates a second', [
    'Adapter',
    'Lattice',
    'Bits',
    'Viola',
    'Copy kernel',
    'Share',
  ]);
  for (const adapter of adapters) {
    const side = size ?? (adapter.isSoftware ? 64 : 256);
    for (const precision of [64, 32] as const) {
      const [step, copy] = await measure(adapter, side, precision, rounds);
      const rate = (seconds: number): string => rounded(side ** 3 / seconds / 1e6);
      row(describeAdapter(adapter), `${side}³`, precision, rate(step), rate(copy), percent(copy / step));
    }
  }
}
