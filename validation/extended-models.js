// A small, rough run for each extension of the model.
const U1 = { A: { group: 'U1', coupling: 0.5 } };

function rough(model, { method = 'symplectic', initial = { type: 'vacuum' } } = {}) {
  return {
    mesh: { size: [8, 6, 10], length: [4, 3, 5] },
    model: { units: { frequency: 0.2 }, ...model },
    initial: [initial],
    methods: [{ type: method, dt: 0.02 }],
    stop: { cycle: 12 },
    outputs: [{ type: 'energy', schedule: { cycle: { every: 4 } } }],
  };
}

export const EXTENDED = {
  electroweak: rough({
    waves: true,
    gauge: { ...U1, W: { group: 'SU2', coupling: 0.6 } },
    fields: { higgs: { type: 'doublet', charges: { A: 0.5, W: 1 }, value: 1 } },
    potential: '0.04 * abs2(higgs)^2',
  }),
  axion: rough(
    {
      gauge: { A: { group: 'U1', axion: { field: 'f', scale: 1 } } },
      fields: { f: { value: 1 } },
      potential: '0.02 * f^2',
    },
    { initial: { type: 'vacuum', transverse: true } },
  ),
  curvature: rough(
    { fields: { f: { value: 1, curvatureCoupling: -2 } }, potential: '0.01 * f^4' },
    { method: 'runge-kutta' },
  ),
  metric: rough({
    fields: { f: { value: 1 }, g: {} },
    metric: { f: { f: 'cosh(g)^2' } },
    potential: '0.02 * (f^2 + g^2)',
  }),
  strings: rough(
    {
      expansion: { type: 'power-law', w: 1 / 3, hubble: 0.25 },
      defects: { s: 0 },
      gauge: U1,
      fields: { phi: { type: 'complex', charges: { A: 1 } } },
      potential: '0.04 * (2 * abs2(phi) - 1)^2',
    },
    { initial: { type: 'defects', field: 'phi', diffuse: { steps: 3 } } },
  ),
};
