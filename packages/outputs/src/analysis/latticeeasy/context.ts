import type { Clock, Config, FieldArray, Kernels, SiteCounter } from '@viola-sim/core';
import type { ScalarField } from '@viola-sim/model/public';
import type { SampleServices } from '../slices/sample.js';
import type { ModelServices } from '../spectral/field-spectra.js';
import type { LatticeeasyOptions } from './options.js';

export interface Services extends ModelServices, SampleServices {
  readonly kernels: Kernels;
  readonly counter: SiteCounter;
  readonly clock: Clock;
  readonly config: Config;
}

/** What the writer of each kind of file is given. */
export interface Context {
  readonly options: LatticeeasyOptions;
  readonly services: Services;
  readonly chosen: readonly ScalarField[];
  /** Adds text to the table whose name, less its extension, is `name`. */
  append(name: string, text: string): void;
  rescaling(): number;
  /** How often the run has been resumed. */
  run(): number;
}

export interface Writer {
  write(): void | Promise<void>;
  readonly workMemory?: number;
  /** On the disk: what each write adds, and what each write replaces. */
  readonly bytes?: number;
  readonly keptBytes?: number;
}

/** aʳ with r = (3 − α)/2: LATTICEEASY's variable is F = aʳ·f. */
export function fieldScale({ model, background }: Services): number {
  return background.scaleFactor ** ((3 - model.alpha) / 2);
}

/** What turns a frequency in program units into one with G = 1: LATTICEEASY's rescale_B. */
export function frequencyUnit({ model }: Services): number {
  return model.units.frequency / (model.units.planckMass * Math.sqrt(8 * Math.PI));
}

/** `ofValue`·F + `ofRate`·F′ as a sum of the stored fields, by F′ = π/aʳ + r·F·a′/a. They must have been fetched. */
export function combination(
  { name, momentum }: ScalarField,
  ofValue: number,
  ofRate: number,
  services: Services,
): { array: FieldArray; scale: number }[] {
  const { model, background, fields } = services;
  const scale = fieldScale(services);
  const friction = (((3 - model.alpha) / 2) * background.scaleFactorRate) / background.scaleFactor;
  return [
    { array: fields.array(name), scale: (ofValue + ofRate * friction) * scale },
    { array: fields.array(momentum), scale: ofRate / scale },
  ];
}
