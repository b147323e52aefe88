import { pathVariable } from '../parallel/home.js';
import { loadKoffi } from '../parallel/system.js';
import type { LineTransforms, Shape, WorkArrays } from './engine.js';

const NAMES = ['libfftw3.so.3', 'libfftw3.3.dylib', '/opt/homebrew/lib/libfftw3.3.dylib'];
const FORWARD = -1;
const BACKWARD = 1;
/** Measured plans differ from run to run, and so would the last bits of the results. */
const ESTIMATE = 64;

/** The library's file, and the addresses of plans that any thread may execute. */
export interface FftwPlans {
  readonly library: string;
  readonly plans: Readonly<Record<keyof LineTransforms, number | bigint>>;
}

/** The FFTW library that can be loaded, if any. `VIOLA_FFTW` names another file, or is `none`. */
export function findFftw(): string | undefined {
  const wanted = pathVariable('VIOLA_FFTW');
  if (wanted === 'none') return undefined;
  return (wanted ? [wanted] : NAMES).find((name) => {
    try {
      return loadKoffi().load(name).func('void fftw_destroy_plan(uintptr_t)');
    } catch {
      return false;
    }
  });
}

const kept: unknown[] = [];

/** FFTW's planner is not thread-safe, so only the main thread calls this. */
export function planFftw(
  library: string,
  { planes, rows, columns, width }: Shape,
  { real, plane, slice }: WorkArrays,
): FftwPlans {
  const fftw = loadKoffi().load(library);
  // Unloading the library would take its plans with it.
  kept[0] ??= fftw;
  const realPlan = (name: string, from: Float64Array, to: Float64Array): bigint =>
    fftw.func(`uintptr_t fftw_plan_dft_${name}_2d(int, int, void *, void *, unsigned int)`)(
      rows,
      columns,
      from,
      to,
      ESTIMATE,
    ) as bigint;
  const many = fftw.func(
    'uintptr_t fftw_plan_many_dft(int, void *, int, void *, void *, int, int, void *, void *, int, int, int, unsigned int)',
  );
  const slicePlan = (sign: number): bigint =>
    many(1, Int32Array.of(planes), width, slice, null, width, 1, slice, null, width, 1, sign, ESTIMATE) as bigint;
  return {
    library,
    plans: {
      planeForward: realPlan('r2c', real, plane),
      planeInverse: realPlan('c2r', plane, real),
      sliceForward: slicePlan(FORWARD),
      sliceInverse: slicePlan(BACKWARD),
    },
  };
}

export function fftwTransforms({ library, plans }: FftwPlans, { real, plane, slice }: WorkArrays): LineTransforms {
  const fftw = loadKoffi().load(library);
  const bind = (suffix: string, plan: number | bigint, from: Float64Array, to: Float64Array): (() => void) => {
    const execute = fftw.func(`void fftw_execute_dft${suffix}(uintptr_t, void *, void *)`);
    return () => void execute(plan, from, to);
  };
  return {
    planeForward: bind('_r2c', plans.planeForward, real, plane),
    planeInverse: bind('_c2r', plans.planeInverse, plane, real),
    sliceForward: bind('', plans.sliceForward, slice, slice),
    sliceInverse: bind('', plans.sliceInverse, slice, slice),
  };
}
