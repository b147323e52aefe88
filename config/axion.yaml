# An axion in a universe of radiation, released close to the top of its cosine potential. Look for the delayed start
# of its oscillation, for the resonance that follows, and for dense lumps in the slices of the energy density.
# It takes 9.8e8 site updates: 5 s at a rate of 200 million a second.
parameters:
  f: 1e-3 # the decay constant, in reduced Planck masses
  m: 1e-6
  theta0: pi - 3e-4
  H0: 0.4 * m

mesh: { size: [64, 64, 64], length: 6 } # every wave starts with k > m, so none is tachyonic yet

model:
  units: { field: f, frequency: m }
  time: cosmic
  expansion: { type: friedmann, radiation: 3 * H0^2 }
  fields:
    axion: { value: theta0 * f }
  potential:
    instanton: m^2 * f^2 * (1 - cos(axion / f))

initial:
  - { type: vacuum, seed: 1, cutoff: 8 }

methods:
  - { type: symplectic, order: 2, dt: 0.04 }

stop: { time: 150 }

outputs:
  - { type: means, schedule: &often { time: { every: 0.5 } } }
  - { type: background, schedule: *often }
  - { type: energy, schedule: *often }
  - { type: spectra, schedule: &seldom { time: { every: 5 } } }
  - { type: slices, fields: [energy_density], schedule: *seldom }
