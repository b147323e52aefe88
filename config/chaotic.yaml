# PyCOOL's chaotic inflation: a quadratic inflaton φ drives χ into broad resonance, and the two make gravitational
# waves. Look for χ's variance rising in bursts, and then for the gradient energy's rise and the waves that come with
# it.
# It keeps PyCOOL's lattice, so that the two programs can be compared, and warns of `resolution` after the resonance has
# ended. Half the spacing resolves it: mesh.size = [128, 128, 128].
# It takes 1.0e11 site updates: 9 min at a rate of 200 million a second.
parameters:
  m: 1e-6 # in reduced Planck masses
  g2: 1e-8
  phi0: 1.0093430384226379

mesh: { size: [64, 64, 64], length: 5 }

model:
  units: { field: phi0, frequency: m }
  time: cosmic
  stencil: defrost
  waves: true
  fields:
    phi: { value: phi0, velocity: -0.7137133070120812 * m }
    chi: {}
  potential:
    inflaton: m^2 / 2 * phi^2
    coupling: g2 / 2 * phi^2 * chi^2

initial:
  - { type: vacuum, seed: 1, method: convolution, deSitter: true }

methods:
  - { type: symplectic, order: 4, dt: 1 / 512 }

stop: { cosmicTime: 256 }

outputs:
  - { type: means, schedule: &often { cosmicTime: { every: 0.5 } } }
  - { type: background, schedule: *often }
  - { type: energy, schedule: *often }
  - { type: spectra, schedule: &seldom { cosmicTime: { every: 8 } } }
  - { type: particles, schedule: *seldom }
  - { type: gravitational-waves, schedule: *seldom }
  - { type: slices, fields: [energy_density], schedule: *seldom }
