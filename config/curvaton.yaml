# PyCOOL's curvaton: a light field φ oscillates in a universe of radiation, and decays into χ by resonance. Look for
# χ's variance rising at each zero of φ, and for the fields' share of the energy.
# It takes 5.0e11 site updates: 40 min at a rate of 200 million a second.
parameters:
  m: 1e-8 # in reduced Planck masses
  g2: 1e-4
  phi0: 2e-4
  lambda: 1e-20 # of the inflaton, whose energy has become radiation

mesh: { size: [64, 64, 64], length: 5 / 6 }

model:
  units: { field: phi0, frequency: m }
  time: conformal
  stencil: defrost
  expansion: { type: friedmann, radiation: lambda / 4 }
  fields:
    phi: { value: phi0 }
    chi: {}
  potential:
    curvaton: m^2 / 2 * phi^2
    coupling: g2 / 2 * phi^2 * chi^2

initial:
  - { type: vacuum, seed: 1, method: convolution, deSitter: true }

methods:
  - { type: symplectic, order: 4, dt: 1 / 2500 }

stop: { cosmicTime: 350 }

outputs:
  - { type: means, schedule: &often { cosmicTime: { every: 0.25 } } }
  - { type: background, schedule: *often }
  - { type: energy, schedule: *often }
  - { type: spectra, schedule: &seldom { cosmicTime: { every: 10 } } }
  - { type: particles, schedule: *seldom }
  - { type: slices, fields: [energy_density], schedule: *seldom }
