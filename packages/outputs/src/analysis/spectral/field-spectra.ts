import type { FieldArray, Fields, Fourier } from '@viola-sim/core';
import type { Background, Energies, Model, ScalarField } from '@viola-sim/model/public';
import type { Shells } from './binning.js';
import { oscillatorTask, powerTask } from './power-task.js';
import { sumShells } from './shells.js';
import type { Shell, ShellServices } from './shells.js';

export interface PowerShell extends Omit<Shell, 'sums'> {
  /** Σ|X|². */
  readonly variance: number;
}

export interface ParticleShell extends PowerShell {
  /** Σ|X_τ + aH·X|². */
  readonly rateVariance: number;
  /** The means of n and of ω·n. */
  readonly occupation: number;
  readonly comovingEnergy: number;
  /** Σg·n/𝒱, and the part of it in modes with k above the effective mass. */
  readonly numberDensity: number;
  readonly relativisticDensity: number;
}

export interface ParticleSpectrum {
  readonly shells: readonly ParticleShell[];
  /** a²⟨∂²U⟩. */
  readonly massSquared: number;
  /** ω² − k² = a²⟨∂²U⟩ − a_ττ/a. */
  readonly shift: number;
}

export interface ModelServices extends ShellServices {
  readonly model: Model;
  readonly background: Background;
  readonly energies: Energies;
  readonly fields: Fields;
}

export function powerSpectrum(
  source: Parameters<Fourier['forward']>[0],
  shells: Shells,
  services: ShellServices,
): Promise<PowerShell[]> {
  const { fourier } = services;
  return fourier.withSpectra(1, ([spectrum]) => {
    fourier.forward(source, spectrum);
    return sumShells(powerTask, { spectrum }, { shells, width: 1 }, services).map(({ sums, ...shell }) => ({
      ...shell,
      variance: sums[0],
    }));
  });
}

/** n = (f* / ω*)²·𝒱·a²·(ω|X|² + |D|²/ω)/(2g). D = X_τ + aH·X is formed before the transform, so one spectrum is enough. */
export function particleSpectrum(
  field: ScalarField,
  shells: Shells,
  services: ModelServices,
): Promise<ParticleSpectrum> {
  const { model, background, energies, lattice, fourier, mesh, instant } = services;
  return instant.share(`particle spectrum ${lattice.level} ${shells.rule} ${field.name}`, async () => {
    const { scaleFactor: a, hubble } = background;
    const massSquared = a * a * (await energies.curvatures())[model.fields.indexOf(field)];
    const shift = massSquared - (a * hubble) ** 2 - a * (await energies.measure()).acceleration;
    const sumsOf = (value: FieldArray, momentum: FieldArray): Promise<Shell[][]> =>
      fourier.withSpectra(1, ([spectrum]) =>
        [false, true].map((isRate) => {
          const rate = [
            { array: momentum, scale: a ** -2 },
            { array: value, scale: a * hubble },
          ];
          fourier.forward(isRate ? rate : value, spectrum);
          const own = { spectrum, isRate, dimensions: mesh.dimensions, shift, massSquared };
          return sumShells(oscillatorTask, own, { shells, width: 5 }, services);
        }),
      );
    const [ofValue, ofRate] = await lattice.withValues(field.name, (value) =>
      lattice.withValues(field.momentum, (momentum) => sumsOf(value, momentum)),
    );
    const scale = ((a * model.units.field) / model.units.frequency) ** 2 / 2;
    return {
      massSquared,
      shift,
      shells: ofValue.map(({ sums, ...shell }, index) => {
        const both = (column: number): number => scale * (sums[column] + ofRate[index].sums[column]);
        return {
          ...shell,
          variance: sums[0],
          rateVariance: ofRate[index].sums[0],
          occupation: (mesh.volume * both(1)) / shell.modes,
          comovingEnergy: (mesh.volume * both(2)) / shell.modes,
          numberDensity: both(3),
          relativisticDensity: both(4),
        };
      }),
    };
  });
}
