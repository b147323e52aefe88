# PyCOOL's Q-balls: a rotating complex field φ + iχ, on a flat direction of gravity mediation, breaks into charged
# lumps. Look for them in the slices of the charge, whose mean stays constant. docs/gallery.md has a much cheaper run
# that shows them.
# It keeps PyCOOL's lattice, so that the two programs can be compared, and warns of `resolution` near cosmic time 1000:
# a ball keeps its physical size while the sites move apart. A quarter of the spacing lasts to about 4000, and a grows
# 1.6 times more, so the whole run needs an eighth: mesh.size = [512, 512, 512].
# It takes 1.2e11 site updates: 10 min at a rate of 200 million a second.
parameters:
  GeV: 1 / 2.4353431507105459e18 # in reduced Planck masses
  m: 100 * GeV
  M0: 1e14 * GeV
  kappa: -0.1
  phi0: 2.5e7 * m
  t0: 100 # the start, in units of 1/m

mesh: { size: [64, 64, 64], length: 16 }

model:
  units: { field: phi0, frequency: m }
  time: conformal
  stencil: defrost
  expansion:
    type: friedmann
    radiation: 4 / 3 * (m / t0)^2
    scaleFactor: 0.1 * t0^(2 / 3)
    cosmicTime: t0
  waves: true
  fields:
    phi: { value: phi0 }
    chi: { velocity: m * phi0 }
  potential:
    flat: m^2 * (phi^2 + chi^2) * (1 + kappa * log((phi^2 + chi^2) / M0^2))
    sextic: (phi^2 + chi^2)^3

derived:
  charge: phi * chi_momentum - chi * phi_momentum # per comoving volume

initial:
  - { type: vacuum, seed: 1, method: convolution, deSitter: true }

methods:
  - { type: symplectic, order: 4, dt: 0.005 }

stop: { cosmicTime: 10000 }

outputs:
  - { type: means, schedule: &often { cosmicTime: { every: 10 } } }
  - { type: background, schedule: *often }
  - { type: energy, schedule: *often }
  - { type: means, file: charge.csv, fields: [charge], schedule: *often }
  - { type: spectra, schedule: &seldom { cosmicTime: { every: 100 } } }
  - { type: gravitational-waves, schedule: *seldom }
  - { type: slices, fields: [charge, energy_density], schedule: *seldom }
