# PyCOOL's oscillons: an inflaton with an attractive self-interaction breaks into long-lived lumps. Look for them in
# the slices of the energy density. docs/gallery.md has a much cheaper run that shows them.
# It takes 4.1e12 site updates: 5.6 h at a rate of 200 million a second.
parameters:
  m: 5e-6 # in reduced Planck masses
  lambda: 2.8125e-6
  g2: 10 * lambda^2
  phi0: m * sqrt(3 * lambda / (5 * g2))

mesh: { size: [128, 128, 128], length: 400 }

model:
  units: { field: phi0, frequency: m }
  time: conformal
  stencil: defrost
  fields:
    phi: { value: phi0 }
  potential:
    mass: m^2 / 2 * phi^2
    quartic: -lambda / 4 * phi^4
    sextic: g2 / (6 * m^2) * phi^6

initial:
  - { type: vacuum, seed: 1, method: convolution }

methods:
  - { type: symplectic, order: 4, dt: 0.005 }

stop: { cosmicTime: 5000 }

outputs:
  - { type: means, schedule: &often { cosmicTime: { every: 10 } } }
  - { type: background, schedule: *often }
  - { type: energy, schedule: *often }
  - { type: spectra, schedule: &seldom { cosmicTime: { every: 250 } } }
  - { type: slices, fields: [energy_density], schedule: *seldom }
