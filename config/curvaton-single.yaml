# PyCOOL's single curvaton: a quartic term makes the field resonate with its own fluctuations, in a universe of
# radiation. Look for a narrow peak in the spectrum. PyCOOL takes ζ at H = 0.04, in program units: see docs/sweeps.md.
# It takes 4.6e10 site updates: 4 min at a rate of 200 million a second.
parameters:
  m: 1e-9 # in reduced Planck masses
  lambda2: 1e-7
  phi0: 2e-4
  lambda: 1e-16 # of the inflaton, whose energy has become radiation

mesh: { size: [64, 64, 64], length: 5 / 12 }

model:
  units: { field: phi0, frequency: m }
  time: conformal
  stencil: defrost
  expansion: { type: friedmann, radiation: lambda / 4 }
  fields:
    phi: { value: phi0 }
  potential:
    curvaton: m^2 / 2 * phi^2
    quartic: lambda2 / 4 * phi^4

initial:
  - { type: vacuum, seed: 1, method: convolution, deSitter: true }

methods:
  - { type: symplectic, order: 4, dt: 0.001 }

stop: { cosmicTime: 5000 }

outputs:
  - { type: means, schedule: &often { time: { every: 0.05 } } }
  - { type: background, schedule: *often }
  - { type: energy, schedule: *often }
  - { type: spectra, schedule: &seldom { time: { every: 2 } } }
  - { type: particles, schedule: *seldom }
