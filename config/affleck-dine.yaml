# PyCOOL's Affleck-Dine condensate: a complex field φ + iχ on a flat direction at the TeV scale. Look for φ's
# fluctuations growing from 2e-14 of the mean, and for lumps in the slices of the energy density. The field swings along
# the real axis and χ stays tiny, so the lumps carry no charge: q-ball.yaml has ones that do.
# That start is near the rounding of the 48 bits of a GPU, which adds noise of a like size.
# It keeps PyCOOL's lattice, so that the two programs can be compared, and warns of `resolution` once the lumps have
# formed, near cosmic time 770. Half the spacing resolves them: mesh.size = [128, 128, 128].
# It takes 1.1e11 site updates: 9 min at a rate of 200 million a second.
parameters:
  GeV: 1 / 2.4353431507105459e18 # in reduced Planck masses
  m: 1e3 * GeV
  kappa: -0.1
  phi0: 3e15 * GeV

mesh: { size: [64, 64, 64], length: 80 }

model:
  units: { field: phi0, frequency: m }
  time: conformal
  stencil: defrost
  waves: true
  fields:
    phi: { value: phi0, velocity: 0.1 * m * phi0 }
    chi: {}
  potential:
    flat: m^2 * (phi^2 + chi^2) * (1 + kappa * log(phi^2 + chi^2))

derived:
  charge: phi * chi_momentum - chi * phi_momentum # per comoving volume

initial:
  - { type: vacuum, seed: 1, method: convolution, deSitter: true }

methods:
  - { type: symplectic, order: 4, dt: 0.005 }

stop: { cosmicTime: 1000 }

outputs:
  - { type: means, schedule: &often { cosmicTime: { every: 1 } } }
  - { type: background, schedule: *often }
  - { type: energy, schedule: *often }
  - { type: spectra, schedule: &seldom { cosmicTime: { every: 50 } } }
  - { type: gravitational-waves, schedule: *seldom }
  - { type: slices, fields: [charge, energy_density], schedule: *seldom }
