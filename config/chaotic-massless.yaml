# PyCOOL's massless chaotic inflation: a quartic inflaton φ, and χ in resonance with q = g²/λ = 120. Look for a peak in
# χ's spectrum that grows at k = 1.4. The run ends as χ begins to act back. The equation of state averages 1/3.
# PyCOOL's stencil is hlattice, whose shortest waves pass for long ones and resonate too. This one has the same order.
# It takes 2.4e10 site updates: 2 min at a rate of 200 million a second.
parameters:
  lambda: 1e-14
  g2: 120 * lambda
  phi0: 1.714 # in reduced Planck masses

mesh: { size: [64, 64, 64], length: 10 }

model:
  units: { field: phi0, frequency: sqrt(lambda) * phi0 }
  time: conformal
  stencil: fourth-order
  fields:
    phi: { value: phi0 }
    chi: {}
  potential:
    inflaton: lambda / 4 * phi^4
    coupling: g2 / 2 * phi^2 * chi^2

initial:
  - { type: vacuum, seed: 1, method: convolution, deSitter: true }

methods:
  - { type: symplectic, order: 4, dt: 2.5 / 1024 }

stop: { cosmicTime: 2000 }

outputs:
  - { type: means, schedule: &often { time: { every: 0.25 } } }
  - { type: background, schedule: *often }
  - { type: energy, schedule: *often }
  - { type: spectra, schedule: &seldom { time: { every: 4 } } }
  - { type: particles, schedule: *seldom }
  - { type: slices, fields: [energy_density], schedule: *seldom }
