import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import { lowerKernel } from '@viola-sim/core/toolkit';
import type { Device, Job } from '@viola-sim/gpu/device';
import { packWide, unpackWide, WIDE_BYTES, WIDE_FLOATS } from '@viola-sim/kernels/emit/wgsl/numbers';
import { ALL_WIDE, emitStage } from '@viola-sim/kernels/emit/wgsl/stage';
import type { BackgroundState, Coefficients, Model } from '@viola-sim/model';
import type { DeviceLattice } from './sweep.js';

const { add, divide, field, multiply, power, subtract } = expr;

/** The most sub-steps in one batch. */
export const MOST_SUB_STEPS = 4096;

/** The wide numbers of the state's buffer. The first four travel to and from the host; `cursor` holds plain floats. */
const SLOTS = 'cursor b p cosmicTime h a lapse impulse owed drift gradientKick potentialKick'.split(' ');
const SHARED_SLOTS = 4;
const COEFFICIENTS = ['drift', 'gradientKick', 'potentialKick'] as const;

type Assignments = Readonly<Record<string, Expr>>;

/** `Universe.step` for a Friedmann universe, cut in two at the sweep. */
function friedmannStep(
  { alpha, mu, expansion }: Model,
  sites: number,
): { before: Assignments[]; after: Assignments[] } {
  const n = (3 - alpha) / 2;
  const [b, p, h, a, lapse] = ['b', 'p', 'h', 'a', 'lapse'].map((name) => field(name));
  const halfFlow = { b: subtract(b, multiply((0.5 * n * n) / (6 * mu * mu), h, p)) };
  const fluids = multiply(lapse, add(divide((alpha - 1) * expansion.radiation, a), alpha * expansion.matter));
  return {
    before: [
      halfFlow,
      { a: power(b, 1 / n) },
      { lapse: multiply(h, power(a, alpha)) },
      {
        drift: divide(lapse, multiply(2, power(a, 3))),
        gradientKick: multiply(lapse, a),
        potentialKick: multiply(lapse, power(a, 3)),
      },
    ],
    after: [
      {
        cosmicTime: add(field('cosmicTime'), lapse),
        p: subtract(p, divide(add(divide(field('impulse'), sites), fluids), multiply(n, b))),
      },
      halfFlow,
    ],
  };
}

function slot(name: string): string {
  return `state[${SLOTS.indexOf(name)}]`;
}

function emitAssignments(assign: Assignments, target: (name: string) => string = slot): string {
  const { main, arrays } = lowerKernel({ assign }, 64);
  const values = emitStage(main, ALL_WIDE, (input) =>
    input.kind === 'load' ? `${slot(arrays[input.array])}.xyz` : '',
  );
  const stores = main.stores.map(
    ({ array, value }) => `${target(arrays[array])} = vec4f(wide_stored(v${value}), 0.0);`,
  );
  return `{\n${values}\n${stores.join('\n')}\n}`;
}

/**
 * One thread, between two sweeps: ends the last sub-step with its impulse, begins the next, and gives the sweeps their
 * uniforms. After the batch's last sub-step only the owed drift is left. The cursor holds the sub-steps begun, their
 * number in all, and the count at which the run blew up.
 */
function emitBackground(model: Model, sites: number, formulas: readonly Expr[]): string {
  const isDynamic = model.expansion.type === 'friedmann';
  const { before, after } = isDynamic ? friedmannStep(model, sites) : { before: [], after: [] };
  const given = isDynamic ? ['h'] : COEFFICIENTS;
  const uniforms = formulas.map((formula, index): [string, Expr] => [
    String(1 + index),
    expr.substitute(formula, (leaf) => (leaf.kind === 'parameter' ? field(leaf.name) : undefined)),
  ]);
  return /* wgsl */ `
@group(0) @binding(0) var<storage, read_write> state: array<vec4f>;
@group(0) @binding(1) var<storage, read> subSteps: array<vec4f>;
@group(0) @binding(2) var<storage, read> totals: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> uniforms: array<vec4f>;

@compute @workgroup_size(1)
fn main() {
  let cursor = state[0];
  noBits = bitcast<u32>(cursor.w);
  if (cursor.z != 0.0) { return; }
  let begun = u32(cursor.x);
  let zero = vec4f(wide_of(vec2f(), 0.0), 0.0);
  var isSound = true;
  ${slot('owed')} = zero;
  if (begun > 0u) {
    ${slot('owed')} = ${slot('drift')};
    ${slot('impulse')} = totals[0];
    ${after.map((stage) => emitAssignments(stage)).join('\n')}
    let b = ${slot('b')};
    isSound = isFiniteFloat(totals[0].x) && totals[0].z < 1024.0 && isFiniteFloat(b.x) && b.x > 0.0 && b.z < 1024.0;
  }
  ${slot('drift')} = zero;
  if (cursor.x < cursor.y) {
    ${given.map((name, index) => `${slot(name)} = subSteps[begun * ${given.length}u + ${index}u];`).join('\n')}
    ${before.map((stage) => emitAssignments(stage)).join('\n')}
  }
  ${emitAssignments(Object.fromEntries(uniforms), (name) => `uniforms[${name}]`)}
  let failure = select(cursor.x, 0.0, isSound);
  state[0] = vec4f(cursor.x + 1.0, cursor.y, failure, cursor.w);
  uniforms[0] = vec4f(failure);
}`;
}

/** The background's part of a batch of sub-steps, on the device. Between batches the host holds it, to the bit. */
export class DeviceBackground {
  /** What the sweeps bind: the values of `formulas`, which are in the parameters of the sub-step's equations. */
  readonly uniforms: GPUBuffer;
  private readonly device: Device;
  private readonly state: GPUBuffer;
  private readonly subSteps: GPUBuffer;
  private readonly job: Job;

  constructor({ fields: { device, layout }, sums }: DeviceLattice, model: Model, formulas: readonly Expr[]) {
    this.device = device;
    this.uniforms = device.allocate((1 + formulas.length) * WIDE_BYTES, 'uniform');
    this.state = device.allocate(SLOTS.length * WIDE_BYTES);
    this.subSteps = device.allocate(MOST_SUB_STEPS * COEFFICIENTS.length * WIDE_BYTES);
    const shader = emitBackground(model, layout.mesh.sites, formulas);
    this.job = device.prepare(shader, [this.state, this.subSteps, sums.totals, this.uniforms], 1);
  }

  /** `subSteps` are their lengths in a Friedmann universe, and their coefficients in a prescribed one. */
  begin({ b, p, cosmicTime }: BackgroundState, subSteps: readonly (number | Coefficients)[]): void {
    const state = packWide([0, b, p, cosmicTime]);
    state.set([0, subSteps.length, 0, 0]);
    this.device.write(this.state, 0, state);
    const numbers = subSteps.flatMap((each) =>
      typeof each === 'number' ? each : COEFFICIENTS.map((name) => each[name]),
    );
    this.device.write(this.subSteps, 0, packWide(numbers));
  }

  /** Call before each sub-step, and after the last. */
  update(): void {
    this.device.dispatch(this.job);
  }

  /** `failedAt` counts the sub-steps up to the first that was not finite, and is 0 if all were. */
  async end(): Promise<{ state: BackgroundState; failedAt: number }> {
    const floats = await this.device.read({ buffer: this.state, offset: 0, bytes: SHARED_SLOTS * WIDE_BYTES });
    const [b, p, cosmicTime] = unpackWide(floats.subarray(WIDE_FLOATS));
    return { state: { b, p, cosmicTime }, failedAt: floats[2] };
  }

  release(): void {
    for (const buffer of [this.uniforms, this.state, this.subSteps]) buffer.destroy();
  }
}
