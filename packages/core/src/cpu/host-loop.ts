import type { Values } from '@viola-sim/kernels/formula/walk';
import { uniformName, UNTIL } from '@viola-sim/kernels/program/loop';
import type { LoweredLoop } from '@viola-sim/kernels/program/loop';
import { MOST_SWEEPS } from './host-sweep.js';
import type { HostSweep } from './host-sweep.js';
import { Registers } from './registers.js';

/** Takes a batch, and returns how many of its sweeps that was. */
export type HostLoop = (
  numbers: Record<string, number>,
  sweeps: readonly Values[],
  afterSweep?: (count: number) => void,
) => number;

/** `placeName` is the parameter that counts the sweeps, if they may share passes. */
export function hostLoop(
  { program, lasting, given, before, after }: LoweredLoop,
  sweep: HostSweep,
  placeName?: string,
): HostLoop {
  const registers = new Registers();
  const [readLasting, readGiven] = [registers.reader(lasting), registers.reader(given)];
  const [begin, end] = [registers.compile(before), registers.compile(after)];
  const uniforms = registers.list(program.uniforms.map((_, index) => uniformName(index)));
  const results = registers.list(program.results.map(({ name }) => name));
  const [width, height] = [program.uniforms.length, program.results.length];
  const slots = Array.from({ length: MOST_SWEEPS }, (_, index) =>
    sweep.uniforms.subarray(index * width, (index + 1) * width),
  );
  const unknown = new Float64Array(height).fill(NaN);
  const check = new Float64Array(width);

  /** Sets the uniforms of as many of these sweeps as need no results from the ones before them, and returns how many. */
  function foresee(sweeps: readonly Values[]): number {
    let count = 0;
    registers.tentatively(() => {
      for (; count < sweeps.length; count++) {
        readGiven(sweeps[count]);
        begin();
        uniforms.give(slots[count]);
        if (count > 0 && slots[count].some(Number.isNaN)) break;
        results.take(unknown);
        end();
      }
    });
    return count;
  }

  /** Takes the pass that begins with the sweep at `first`, and returns how many sweeps it held. */
  function pass(sweeps: readonly Values[], first: number): number {
    const placeOf = (index: number): number => (placeName ? sweeps[index][placeName] % MOST_SWEEPS : 0);
    const place = placeOf(first);
    const most = placeName ? Math.min(sweep.mostSweeps, sweeps.length - first) : 1;
    let count = 1;
    while (count < most && placeOf(first + count) === place + count) count++;
    if (count > 1) count = foresee(sweeps.slice(first, first + count));
    let found: Float64Array | undefined;
    for (let index = 0; index < count; index++) {
      readGiven(sweeps[first + index]);
      begin();
      uniforms.give(index === 0 ? slots[0] : check);
      if (index > 0 && check.some((value, at) => value !== slots[index][at] && !Number.isNaN(value)))
        throw new Error(`A loop has a "place", but its stages depend on the results of the sweep before.`);
      found ??= sweep.run({ count, place });
      results.take(index === 0 ? found : found.subarray(index * height));
      end();
    }
    return count;
  }

  return (numbers, sweeps, afterSweep) => {
    let count = 0;
    readLasting(numbers);
    while (count < sweeps.length) {
      const first = count;
      count += pass(sweeps, first);
      const isLast = registers.get(UNTIL) !== 0;
      for (let done = first + 1; done <= count - Number(isLast); done++) afterSweep?.(done);
      if (isLast) break;
    }
    for (const name of lasting) numbers[name] = registers.get(name);
    return count;
  };
}
