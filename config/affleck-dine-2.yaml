# PyCOOL's second Affleck-Dine model: the same potential at the scale of inflation, where the expansion is fast.
# Look for the band of growing modes in the spectra, which moves to larger k as the universe expands.
# It keeps PyCOOL's lattice, so that the two programs can be compared, and warns of `resolution` late in the run, when χ
# has grown in the shortest waves. Half the spacing resolves it: mesh.size = [128, 128, 128].
# It takes 7.5e10 site updates: 6 min at a rate of 200 million a second.
parameters:
  GeV: 1 / 2.4353431507105459e18 # in reduced Planck masses
  m: 1e13 * GeV
  kappa: -0.1
  phi0: 1 / sqrt(12 * pi)

mesh: { size: [64, 64, 64], length: 2 }

model:
  units: { field: phi0, frequency: m }
  time: conformal
  stencil: defrost
  waves: true
  fields:
    phi: { value: phi0, velocity: -m * phi0 }
    chi: {}
  potential:
    flat: m^2 * (phi^2 + chi^2) * (1 + kappa * log(phi^2 + chi^2))

derived:
  charge: phi * chi_momentum - chi * phi_momentum # per comoving volume

initial:
  - { type: vacuum, seed: 1, method: convolution, deSitter: true }

methods:
  - { type: symplectic, order: 4, dt: 0.001 }

stop: { cosmicTime: 2000 }

outputs:
  - { type: means, schedule: &often { cosmicTime: { every: 2 } } }
  - { type: background, schedule: *often }
  - { type: energy, schedule: *often }
  - { type: spectra, schedule: &seldom { cosmicTime: { every: 50 } } }
  - { type: gravitational-waves, schedule: *seldom }
  - { type: slices, fields: [charge, energy_density], schedule: *seldom }
