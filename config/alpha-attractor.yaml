# A T-model α-attractor: after inflation on the plateau of tanh², the inflaton resonates with itself. Look for the
# variance's rapid rise within a few oscillations, and then for oscillons in the slices of the energy density.
# It takes 1.6e9 site updates: 8 s at a rate of 200 million a second.
parameters:
  alpha: 1e-4
  M: sqrt(6 * alpha) # the width of the well, in reduced Planck masses
  m: 1e-5

mesh: { size: [64, 64, 64], length: 17 }

model:
  units: { field: M, frequency: m }
  time: cosmic
  fields:
    phi: { value: 2 * M }
  potential:
    inflaton: m^2 * M^2 / 2 * tanh(phi / M)^2

initial:
  - { type: vacuum, seed: 1, cutoff: 4 }

methods:
  - { type: symplectic, order: 2, dt: 0.04 }

stop: { time: 250 }

outputs:
  - { type: means, schedule: &often { time: { every: 0.5 } } }
  - { type: background, schedule: *often }
  - { type: energy, schedule: *often }
  - { type: spectra, schedule: &seldom { time: { every: 10 } } }
  - { type: slices, fields: [energy_density], schedule: *seldom }
