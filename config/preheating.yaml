# Preheating after quartic inflation: the oscillating inflaton φ drives χ into parametric resonance.
# Look for χ's variance growing by eight orders of magnitude until t ≈ 60, and then for the gradient energy's rise.
# It takes about ten seconds on two cores.
parameters:
  lambda: 9e-14
  q: 200
  phi0: 0.342 * sqrt(8 * pi) # in reduced Planck masses

mesh: { size: [64, 64, 64], length: 8 }

model:
  units: { field: phi0, frequency: sqrt(lambda) * phi0 }
  time: conformal
  fields:
    phi: { value: phi0, velocity: 0 }
    chi: {}
  potential:
    inflaton: lambda / 4 * phi^4
    coupling: q * lambda / 2 * phi^2 * chi^2

initial:
  - { type: vacuum, seed: 1, cutoff: 5 } # well above the resonance band

methods:
  - { type: symplectic, order: 2, dt: 0.01 }

stop: { time: 200 }

outputs:
  - { type: means, schedule: { time: { every: 0.5 } } }
  - { type: background, schedule: { time: { every: 0.5 } } }
  - { type: energy, schedule: { time: { every: 0.5 } } }
  - { type: spectra, schedule: { time: { every: 10 } } }
  - { type: slices, fields: [chi, energy_density], schedule: { time: { every: 20 } } }

timers:
  - { type: performance, schedule: { time: { every: 2, from: 2 } } }
