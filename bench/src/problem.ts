/** What varies between rows. The rest is CosmoLattice's `lphi4` example, so that the peer can run the same problem. */
export interface Problem {
  readonly size: number;
  readonly precision?: 32 | 64;
  readonly fields?: number;
  readonly potential?: keyof typeof INFLATON_POTENTIALS;
  readonly stencil?: string;
  readonly waves?: boolean;
  readonly backend?: 'native' | 'js';
  readonly threads?: number;
}

const INFLATON_POTENTIALS = {
  quartic: 'lambda / 4 * phi^4',
  tanh: 'lambda / 4 * phi0^4 * tanh(phi / phi0)^2',
  cosine: 'lambda * phi0^4 * (1 - cos(phi / phi0))',
  log: 'lambda / 2 * phi0^4 * log(1 + (phi / phi0)^2)',
};

/** The peer writes none either. */
export const NO_CHECKPOINTS = { type: 'checkpoint', schedule: {}, atEnd: false };
export const DT = 0.01;
export const LOWEST_WAVENUMBER = 0.75;

/** Larger lattices keep the spacing of 128³, for which the time step is stable. */
export function lowestWavenumber(size: number): number {
  return LOWEST_WAVENUMBER * Math.min(1, 128 / size);
}

export function configOf({
  size,
  precision = 64,
  fields = 2,
  potential = 'quartic',
  stencil = 'latticeeasy',
  waves = false,
  backend = 'native',
}: Problem): Record<string, unknown> {
  const daughters = Array.from({ length: fields - 1 }, (_, index) => `chi${index}`);
  return {
    parameters: { lambda: 9e-14, q: 100, phi0: 5.6964e18 },
    mesh: { size: [size, size, size], length: (2 * Math.PI) / lowestWavenumber(size), precision },
    model: {
      units: { field: 'phi0', frequency: 'sqrt(lambda) * phi0', planckMass: 2.435e18 },
      stencil,
      waves,
      fields: {
        phi: { value: 'phi0', velocity: -4.86735e30 },
        ...Object.fromEntries(daughters.map((name) => [name, {}])),
      },
      potential: {
        inflaton: INFLATON_POTENTIALS[potential],
        ...Object.fromEntries(daughters.map((name) => [name, `q * lambda / 2 * phi^2 * ${name}^2`])),
      },
    },
    initial: [{ type: 'vacuum', cutoff: 4 }],
    methods: [{ type: 'symplectic', dt: DT, backend }],
    stop: { time: 1e6 },
    outputs: [NO_CHECKPOINTS],
  };
}
