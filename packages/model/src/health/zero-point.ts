import { dimensionFactor } from '../dispersion.js';
import { chooseFields } from '../model.js';
import { sampleModes } from './modes.js';
import type { HealthServices } from './services.js';

/** The keys of the config's Initial plugins that say what they put into the fields. */
interface InitialEntry {
  readonly type: string;
  readonly fields?: readonly string[];
  readonly cutoff?: number;
  readonly method?: string;
  readonly spectrum?: unknown;
  readonly transverse?: boolean;
  readonly set?: Readonly<Record<string, string>>;
  readonly add?: Readonly<Record<string, string>>;
}

/** What the quantum vacuum that the config draws is expected to hold. No measurement tells it from a classical wave. */
interface ZeroPoint {
  /** Its energy density and Σ⟨(∇f)²⟩, at the config's masses and the present a. */
  readonly energy: number;
  readonly gradient: number;
  /** a²Σ⟨(∇f)²⟩ with no masses, which is constant and bounds that of any vacuum. */
  readonly mostGradient: number;
  /** The largest k that it fills. */
  readonly highest: number;
}

export function initialEntries({ config }: HealthServices): readonly InitialEntry[] {
  return config.resolved.initial as InitialEntry[];
}

/** Each mode has the variance (ω∗/f∗)²·g/(2a²ω𝒱), and ω²/a² times that as its energy density. */
export function zeroPointOf(services: HealthServices, entries = initialEntries(services)): ZeroPoint {
  const { model, mesh, background } = services;
  const { axes, spacing } = mesh;
  const a = background.scaleFactor;
  const scale = (model.units.frequency / model.units.field) ** 2 / (2 * mesh.volume);
  const sums = { energy: 0, gradient: 0, mostGradient: 0, highest: 0 };
  for (const { type, fields, cutoff = Infinity, method, spectrum, transverse } of entries) {
    if (type !== 'vacuum' || spectrum !== undefined) continue;
    const waves = transverse ? mesh.dimensions - 1 : 0;
    const masses = chooseFields(model, fields).map(
      ({ curvature }) => Math.max(0, a * a * model.evaluate(curvature)) || 0,
    );
    const width = method === 'convolution' ? Math.PI / (2 * Math.max(...spacing)) : Infinity;
    sampleModes(mesh, cutoff, (phases, count) => {
      let [square, onLattice] = [0, 0];
      for (const axis of axes) {
        square += (phases[axis] / spacing[axis]) ** 2;
        onLattice += ((2 * Math.sin(phases[axis] / 2)) / spacing[axis]) ** 2;
      }
      const k = Math.sqrt(square);
      if (k === 0 || k > cutoff) return;
      const weight = count * scale * dimensionFactor(mesh.dimensions, k) * Math.exp((-2 * square) / width ** 2);
      sums.highest = Math.max(sums.highest, Math.min(k, width));
      sums.energy += (waves * weight * k) / a ** 4;
      sums.mostGradient += (waves * weight * onLattice) / k;
      for (const mass of masses) {
        const omega = Math.sqrt(square + mass);
        sums.energy += (weight * omega) / a ** 4;
        sums.gradient += (weight * onLattice) / (omega * a * a);
        sums.mostGradient += (weight * onLattice) / k;
      }
    });
  }
  return sums;
}
