import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import type { LoweredKernel, Operation, Values } from '@viola-sim/core/toolkit';
import { SIZE_OF_BINARY, sizeOfCall } from '@viola-sim/kernels/emit/wgsl/function-sizes';
import type { Model } from '@viola-sim/model';

/**
 * How large things are at this stage of a run. Singles and pairs end at 2^±126, where a product such as φ⁶/m² in
 * Planck units does not, so every value in a step is divided by a power of two near its typical size. That is exact,
 * and for most models the power is 2⁰ throughout.
 */
export interface Scales {
  /** log₂ of the largest field's amplitude. */
  readonly field: number;
  readonly scaleFactor: number;
}

/** Shifts are multiples of this, so typical values lie within 2^±24 and their products keep their low parts. */
const SHIFT_STEP = 48;
/** A momentum is typical if it moves its field by a typical amount in this many drifts. */
const DRIFTS_PER_SWING = 64;
/** The waves' share of their largest possible size, 2f²/μ², is small, since only gradients source them. */
const WAVE_SIZE = -20;

/** All fields share one scale, since any may grow to the size of the largest. Below this share of it, digits are lost. */
export const FAINT = 1e-18;

export function shiftFor(size: number): number {
  return SHIFT_STEP * Math.round(size / SHIFT_STEP) + 0;
}

function sizeOf(value: number): number {
  return value !== 0 && Number.isFinite(value) ? Math.log2(Math.abs(value)) : 0;
}

function typicalParameters({ alpha }: Model, scaleFactor: number, dt: number): Values {
  const times = (power: number): number => dt * scaleFactor ** (alpha + power);
  return { owed: times(-3) / 2, drift: times(-3) / 2, gradientKick: times(1), potentialKick: times(3) };
}

/** The lattice means that `scalesFrom` takes. */
export function scaleFormulas({ fields }: Model): Expr[] {
  return fields.flatMap(({ name, momentum }) => [name, momentum].map((each) => expr.power(expr.field(each), 2)));
}

/** `faint` are the fields that are not zero, but too far below the largest to share its scale. */
export function scalesFrom(
  model: Model,
  measured: Float64Array,
  scaleFactor: number,
  dt: number,
): { scales: Scales; faint: string[] } {
  const swing = DRIFTS_PER_SWING * typicalParameters(model, scaleFactor, dt).drift;
  const amplitudes = model.fields.map((_, index) =>
    Math.max(Math.sqrt(measured[2 * index]), swing * Math.sqrt(measured[2 * index + 1])),
  );
  const largest = Math.max(...amplitudes);
  const faint = model.fields.filter((_, index) => amplitudes[index] > 0 && amplitudes[index] < FAINT * largest);
  return { scales: { field: Math.round(sizeOf(largest)), scaleFactor }, faint: faint.map(({ name }) => name) };
}

/** The typical sizes of a model's fields and of a kernel's operations, as log₂. */
export class Sizes {
  private readonly parameters: Values;
  private readonly fields = new Map<string, number>();

  constructor(model: Model, { field, scaleFactor }: Scales, dt: number) {
    this.parameters = typicalParameters(model, scaleFactor, dt);
    const perMomentum = sizeOf(DRIFTS_PER_SWING * this.parameters.drift);
    const wave = 2 * (field - sizeOf(model.mu)) + WAVE_SIZE;
    for (const [pairs, size] of [
      [model.fields, field],
      [model.waves?.components ?? [], wave],
    ] as const)
      for (const { name, momentum } of pairs) this.fields.set(name, size).set(momentum, size - perMomentum);
  }

  ofField(name: string): number {
    return this.fields.get(name) as number;
  }

  /** An exponential has no typical size, since a small move of a field can change it by any factor; nor has what uses it. */
  ofOperations({ main, arrays, uniforms }: LoweredKernel): (number | undefined)[] {
    const sizes: number[] = [];
    const sizeFor = (operation: Operation): number => {
      if (operation.kind === 'constant') return sizeOf(operation.value);
      if (operation.kind === 'coordinate') return 0;
      if (operation.kind === 'uniform') return sizeOf(expr.evaluator(uniforms[operation.index])(this.parameters));
      if (operation.kind === 'load') return this.ofField(arrays[operation.array]);
      if (operation.kind === 'call') return sizeOfCall(operation.name, sizes[operation.argument]);
      const [left, right, exponent] = [sizes[operation.left], sizes[operation.right], main.operations[operation.right]];
      return SIZE_OF_BINARY[operation.operator](left, right, exponent.kind === 'constant' ? exponent.value : undefined);
    };
    for (const operation of main.operations) sizes.push(sizeFor(operation));
    return sizes.map((size) => (Number.isNaN(size) ? undefined : size));
  }
}
