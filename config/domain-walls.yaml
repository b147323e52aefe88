# Domain walls: a field starts on top of a double well, in a prescribed universe of radiation, and falls to both
# sides. Look for the variance settling near 1, and for domains in the slices that merge until they are as large as
# the horizon.
# It takes 2.3e9 site updates: 11 s at a rate of 200 million a second.
parameters:
  v: 1e-3 # in reduced Planck masses
  lambda: 1e-8

mesh: { size: [128, 128, 128], length: 45 }

model:
  units: { field: v, frequency: sqrt(lambda) * v }
  time: conformal
  # a = (1 + t)/10. At the start every wave has k > a·m, so none is tachyonic yet.
  expansion: { type: power-law, w: 1 / 3, hubble: 10, scaleFactor: 0.1 }
  fields:
    phi: {}
  potential:
    well: lambda / 4 * (phi^2 - v^2)^2

initial:
  - { type: vacuum, seed: 1, cutoff: 2 }

methods:
  - { type: symplectic, order: 2, dt: 0.025 }

stop: { time: 27 } # the walls keep their physical width, so they thin on the lattice as a grows

outputs:
  - { type: means, schedule: &often { time: { every: 0.25 } } }
  - { type: background, schedule: *often }
  - { type: energy, schedule: *often }
  - { type: spectra, schedule: &seldom { time: { every: 1 } } }
  - { type: slices, fields: [phi], schedule: *seldom }
