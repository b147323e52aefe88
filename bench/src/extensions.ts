// Gauge fields and the model's other extensions, each against the memory limit of its own arrays.
import { inTurn } from './measure.js';
import { memoryLimit } from './memory-limit.js';
import { DT, NO_CHECKPOINTS } from './problem.js';
import { runChild } from './processes.js';
import { stepperOn } from './sweep.js';
import type { Stepper } from './sweep.js';
import { percent, rounded, table } from './table.js';

export interface Extended {
  readonly name: string;
  readonly size: number;
  readonly model: Record<string, unknown>;
  readonly method?: string;
  readonly initial?: Record<string, unknown>;
  /** How many times a step of its scheme must read and write the fields' bytes, if each stencil takes a pass. */
  readonly passes?: number;
}

const COUPLING = 1.11037e-5;
const U1 = { A: { group: 'U1', coupling: COUPLING } };
const FAT = { expansion: { type: 'power-law', w: 1 / 3, hubble: 0.25 }, defects: { s: 0 } };
const INFLATON = { value: 'phi0' };

/** The models of CosmoLattice's examples `lphi4U1` and `lphi4SU2U1`. */
export const ABELIAN: Extended = {
  name: 'complex + U(1)',
  size: 128,
  model: {
    gauge: U1,
    fields: { phi: { type: 'complex', charges: { A: 1 }, ...INFLATON } },
    potential: 'lambda * abs2(phi)^2',
  },
};
export const ELECTROWEAK: Extended = {
  name: 'real + complex + doublet + U(1) + SU(2)',
  size: 64,
  model: {
    gauge: { ...U1, W: { group: 'SU2', coupling: 2 * COUPLING } },
    fields: {
      chi: {},
      phi: { type: 'complex', charges: { A: 1 } },
      higgs: { type: 'doublet', charges: { A: 1, W: 1 }, ...INFLATON },
    },
    potential: 'lambda * abs2(higgs) * (abs2(higgs) + 50 * chi^2 + 100 * abs2(phi))',
  },
};

const AXION = {
  size: 128,
  model: {
    gauge: { A: { group: 'U1', axion: { field: 'phi', scale: 'phi0' } } },
    fields: { phi: INFLATON },
    potential: 'lambda / 4 * phi^4',
  },
  initial: { type: 'vacuum', cutoff: 4, transverse: true },
};
const network = (name: string, phi: object, gauge?: object): Extended => ({
  name,
  size: 128,
  model: { ...FAT, gauge, fields: { phi }, potential: 'lambda / 8 * (abs2(phi) - phi0^2)^2' },
  initial: { type: 'defects', field: 'phi', diffuse: { steps: 4 } },
});

const MODELS: readonly Extended[] = [
  ABELIAN,
  ELECTROWEAK,
  { name: 'axion', ...AXION, passes: 7 },
  { name: 'axion, `runge-kutta`', ...AXION, method: 'runge-kutta', passes: 10 },
  {
    name: 'coupling to R, `runge-kutta`',
    size: 128,
    model: {
      fields: { phi: { type: 'complex', curvatureCoupling: -10, ...INFLATON } },
      potential: 'lambda * abs2(phi)^2',
    },
    method: 'runge-kutta',
    passes: 10,
  },
  {
    name: 'hyperbolic field space',
    size: 128,
    model: {
      fields: { phi: INFLATON, chi: {} },
      metric: { phi: { phi: 'cosh(chi / phi0)^2' } },
      potential: 'lambda / 4 * (phi^2 + chi^2)^2',
    },
  },
  network('walls', {}),
  network('global strings', { type: 'complex' }),
  network('local strings', { type: 'complex', charges: { A: 1 } }, { A: { group: 'U1', coupling: 'sqrt(lambda)' } }),
];

function extendedConfig({ size, model, method = 'symplectic', initial }: Extended): Record<string, unknown> {
  return {
    parameters: { lambda: 9e-14, phi0: 5.6964e18 },
    mesh: { size: [size, size, size], length: size / 12 },
    model: { units: { field: 'phi0', frequency: 'sqrt(lambda) * phi0', planckMass: 2.435e18 }, ...model },
    initial: [initial ?? { type: 'vacuum', cutoff: 4 }],
    methods: [{ type: method, dt: DT }],
    stop: { time: 1e6 },
    outputs: [NO_CHECKPOINTS],
  };
}

export function extendedStepper(extended: Extended): Promise<Stepper> {
  return stepperOn(extendedConfig(extended), { cycles: extended.passes ? 2 : 8 });
}

export async function benchExtensions(): Promise<void> {
  const row = table("The model's extensions, in million sites a second", [
    'Model',
    'Lattice',
    'Rate',
    'Passes',
    'Of their memory limit',
  ]);
  for (const extended of MODELS) {
    const { name, size, passes = 1 } = extended;
    const { run, work, sites } = await extendedStepper(extended);
    const [pass, burst] = await inTurn([memoryLimit(run.simulation), work], 5);
    row(name, `${size}³`, rounded(sites / burst / 1e6), passes, percent((passes * pass * sites) / size ** 3 / burst));
    await run.close();
  }
  for (const extended of [ABELIAN, ELECTROWEAK, { ...ELECTROWEAK, size: 128 }]) {
    const { lastMemory, fieldMemory } = runChild({ config: extendedConfig(extended), cycles: 2, bursts: 2 });
    console.log(
      `\nAt ${extended.size}³, ${extended.name} steps in ${Math.round((lastMemory - fieldMemory) / 1e6)} MB beyond its arrays.`,
    );
  }
}
