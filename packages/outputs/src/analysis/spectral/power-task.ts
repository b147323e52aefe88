import type { Share } from '@viola-sim/core';
import { compiledMoments } from '@viola-sim/core/toolkit';
import { dimensionFactor } from '@viola-sim/model/dispersion';
import { ShellLine } from './binning.js';
import type { ShellArguments } from './binning.js';

export interface PowerArguments {
  readonly spectrum: Float64Array;
}

/** One half of each mode's ω|X|² + |D|²/ω. */
export interface OscillatorArguments extends PowerArguments {
  /** Whether the spectrum is D rather than X. */
  readonly isRate: boolean;
  readonly dimensions: number;
  /** ω² − k². */
  readonly shift: number;
  /** Modes with a larger k² are relativistic. */
  readonly massSquared: number;
}

/** In units of Δk. A frequency below this is what rounding leaves of zero, where there is no oscillator and so no particle. */
const LEAST_FREQUENCY = 1e-12;

/** Sets `powers` to Σ|X|² over the modes that each place of the line stands for, and adds that to its shell. */
function addPowers(
  { rows, spectrum }: PowerArguments & ShellArguments,
  line: ShellLine,
  images: readonly number[],
  powers: Float64Array,
): void {
  const { places, weights, step } = line;
  powers.fill(0);
  for (const iz of images) {
    for (let index = 0, at = line.start(iz); index < powers.length; index++, at += step)
      powers[index] += weights[index] * (spectrum[at] * spectrum[at] + spectrum[at + 1] * spectrum[at + 1]);
  }
  for (let index = 0; index < powers.length; index++) rows[places[index]] += powers[index];
}

function addOscillators(
  args: OscillatorArguments & ShellArguments,
  { places, own, effective }: ShellLine,
  powers: Float64Array,
): void {
  const { shells, rows, isRate, dimensions, shift, massSquared } = args;
  const restoring = shells.rule === 'lower-edge' ? own : effective;
  const momenta = shells.rule === 'effective' ? effective : own;
  const leastFrequency = LEAST_FREQUENCY * shells.spacing;
  for (let index = 0; index < powers.length; index++) {
    if (dimensions < 3 && own[index] === 0) continue;
    const to = places[index];
    const power = powers[index];
    const omega = Math.sqrt(Math.abs(restoring[index] + shift));
    const number = omega < leastFrequency ? 0 : isRate ? power / omega : power * omega;
    const perMode = dimensions === 3 ? 1 : 1 / dimensionFactor(dimensions, Math.sqrt(own[index]));
    rows[to + 1] += perMode * number;
    rows[to + 2] += perMode * (isRate ? power : omega * number);
    rows[to + 3] += number;
    if (momenta[index] > massSquared) rows[to + 4] += number;
  }
}

type MomentArguments = Parameters<typeof compiledMoments>;

/** The same sums by compiled code, which large lattices of three dimensions have. There g = 1. */
function compiledShare(
  { modes, shells, spectrum, rows, columns, firstSlice }: PowerArguments & ShellArguments,
  further: MomentArguments[2] = [],
  weight?: MomentArguments[1]['weight'],
): ((share: Share) => void) | undefined {
  const { rule, spacing, taps, count } = shells;
  const request = {
    spacing,
    taps,
    weight,
    rounding: rule === 'lower-edge' ? 0 : 0.5,
    sortsByEffective: rule === 'effective',
  };
  const add = compiledMoments(modes, request, ['modes', 'k', 'power', ...further]);
  if (!add) return undefined;
  return ({ begin, end }) => {
    for (let row = begin; row < end; row++)
      add(spectrum, firstSlice + row, rows.subarray(row * count * columns, (row + 1) * count * columns));
  };
}

/** Sums |X|². */
export function powerTask(args: PowerArguments & ShellArguments): (share: Share) => void {
  const compiled = compiledShare(args);
  if (compiled) return compiled;
  const line = new ShellLine(args);
  const powers = new Float64Array(line.places.length);
  return (share) => line.walk(share, (images) => addPowers(args, line, images, powers));
}
powerTask.module = import.meta.url;

/** With N = ω^(±1)·|X|², sums |X|², N/g, ω·N/g, N, and the N of relativistic modes. */
export function oscillatorTask(args: OscillatorArguments & ShellArguments): (share: Share) => void {
  const { shells, shift, isRate, massSquared } = args;
  const byEffective = shells.rule !== 'lower-edge';
  const weight = {
    shift,
    byEffective,
    isInverse: isRate,
    least: LEAST_FREQUENCY * shells.spacing,
    threshold: massSquared,
  };
  const compiled = compiledShare(args, ['weighted', 'raised', 'weighted', 'above'], weight);
  if (compiled) return compiled;
  const line = new ShellLine(args, byEffective);
  const powers = new Float64Array(line.places.length);
  return (share) =>
    line.walk(share, (images) => {
      addPowers(args, line, images, powers);
      addOscillators(args, line, powers);
    });
}
oscillatorTask.module = import.meta.url;
