# PyCOOL's curvaton with a coupling to χ and a quartic term, which is zero until you set lambda2. Look for the resonance
# in χ's variance, and for the curvaton's share of the energy. PyCOOL takes ζ at H = 0.001, in program units.
# It keeps PyCOOL's lattice, so that the two programs can be compared, and warns of `resolution` from t ≈ 1.4 of 18, as
# soon as the fluctuations matter. A quarter of the spacing lasts to t ≈ 5, and an eighth resolves the whole run:
# mesh.size = [512, 512, 512].
# It takes 7.2e10 site updates: 6 min at a rate of 200 million a second.
parameters:
  m: 1e-9 # in reduced Planck masses; the curvaton's mass is ten times this
  g2: 1e-4
  lambda2: 0
  phi0: 2e-4
  lambda: 1e-16 # of the inflaton, whose energy has become radiation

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
    curvaton: (10 * m)^2 / 2 * phi^2
    quartic: lambda2 / 4 * phi^4
    coupling: g2 / 2 * phi^2 * chi^2

initial:
  - { type: vacuum, seed: 1, method: convolution, deSitter: true }

methods:
  - { type: symplectic, order: 4, dt: 1 / 5000 }

stop: { cosmicTime: 500 }

outputs:
  - { type: means, schedule: &often { time: { every: 0.02 } } }
  - { type: background, schedule: *often }
  - { type: energy, schedule: *often }
  - { type: spectra, schedule: &seldom { time: { every: 0.5 } } }
  - { type: particles, schedule: *seldom }
  - { type: slices, fields: [energy_density], schedule: *seldom }
