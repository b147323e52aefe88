import { expr } from '@viola-sim/core';
import type { Expr } from '@viola-sim/core';
import type { LoweredKernel, Operation, Values } from '@viola-sim/core/toolkit';
import type { Model } from '../model/model.js';

/**
 * How large things are at this stage of a run. Singles and pairs end at 2^±126, where a product such as φ⁶/m² in
 * Planck units does not, so every value in a step is divided by a power of two near its typical size. That is exact,
 * and for most models the power is 2⁰ throughout.
 */
export interface Scales {
  /** log₂ of the largest field's amplitude. */
  readonly field: number;
  readonly scaleFactor: number;
  /** The fields' means, from which the size of an exponential is told. */
  readonly means: Values;
}

const FOLD = {
  add: expr.add,
  subtract: expr.subtract,
  multiply: expr.multiply,
  divide: expr.divide,
  power: expr.power,
};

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
  return fields.flatMap(({ name, momentum }) => [
    expr.field(name),
    ...[name, momentum].map((each) => expr.power(expr.field(each), 2)),
  ]);
}

/** `faint` are the fields that are not zero, but too far below the largest to share its scale. */
export function scalesFrom(
  model: Model,
  measured: Float64Array,
  scaleFactor: number,
  dt: number,
): { scales: Scales; faint: string[] } {
  const swing = DRIFTS_PER_SWING * typicalParameters(model, scaleFactor, dt).drift;
  const fields = model.fields.map(({ name }, index) => {
    const [mean, square, momentumSquare] = measured.subarray(3 * index);
    return { name, mean, amplitude: Math.max(Math.sqrt(square), swing * Math.sqrt(momentumSquare)) };
  });
  const largest = Math.max(...fields.map(({ amplitude }) => amplitude));
  return {
    scales: {
      field: Math.round(sizeOf(largest)),
      scaleFactor,
      means: Object.fromEntries(fields.map(({ name, mean }) => [name, mean])),
    },
    faint: fields.filter(({ amplitude }) => amplitude > 0 && amplitude < FAINT * largest).map(({ name }) => name),
  };
}

/** The typical sizes of a model's fields and of a kernel's operations, as log₂. */
export class Sizes {
  private readonly parameters: Values;
  private readonly means: Values;
  private readonly fields = new Map<string, number>();

  constructor(model: Model, { field, scaleFactor, means }: Scales, dt: number) {
    this.parameters = typicalParameters(model, scaleFactor, dt);
    this.means = means;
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

  ofOperations({ main, arrays, uniforms }: LoweredKernel): number[] {
    const sizes: number[] = [];
    /** Each operation at the fields' means. These are constants, which `expr` folds. */
    const values: Expr[] = [];
    const valueOf = (index: number): number => expr.evaluator(values[index])({});
    const describe = (operation: Operation): [value: Expr, size?: number] => {
      if (operation.kind === 'constant') return [operation];
      if (operation.kind === 'coordinate') return [expr.constant(1)];
      if (operation.kind === 'uniform')
        return [expr.constant(expr.evaluator(uniforms[operation.index])(this.parameters))];
      if (operation.kind === 'load') {
        const name = arrays[operation.array];
        return [expr.constant(Object.hasOwn(this.means, name) ? this.means[name] : 0), this.ofField(name)];
      }
      if (operation.kind === 'call') {
        const { name, argument } = operation;
        const value = expr.call(name, values[argument]);
        const own = sizes[argument];
        if (name === 'exp') return [value];
        if (['sin', 'tan', 'atan', 'tanh', 'sinh'].includes(name)) return [value, Math.min(0, own)];
        return [value, { sqrt: own / 2, abs: own, stored: own }[name as string] ?? 0];
      }
      const { operator, left, right } = operation;
      const [first, second] = [sizes[left], sizes[right]];
      const size = { multiply: first + second, divide: first - second, power: first * valueOf(right) }[
        operator as string
      ];
      return [FOLD[operator](values[left], values[right]), size ?? Math.max(first, second)];
    };
    main.operations.forEach((operation, index) => {
      const [value, size] = describe(operation);
      values[index] = value;
      sizes[index] = size !== undefined && Number.isFinite(size) ? size : sizeOf(valueOf(index));
    });
    return sizes;
  }
}
