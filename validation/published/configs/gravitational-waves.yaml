# Gravitational waves from preheating after quartic inflation, with g²/λ = 120.
parameters:
  lambda: 1e-14
  q: 120
  phi0: 0.342 * sqrt(8 * pi) # in reduced Planck masses

mesh: { size: [32, 32, 32], length: 7 }

model:
  units: { field: phi0, frequency: sqrt(lambda) * phi0 }
  time: conformal
  waves: { start: 50, gradient: staggered }
  fields:
    phi: { value: phi0, velocity: -sqrt(lambda) * phi0^3 / sqrt(12 - 2 * phi0^2) } # a·φ starts at rest
    chi: {}
  potential: lambda / 4 * phi^4 + q * lambda / 2 * phi^2 * chi^2

initial:
  - { type: vacuum, seed: 1, cutoff: 5 }

methods:
  - { type: symplectic, dt: 0.025 }

stop: { time: 240 }

outputs:
  - { type: energy, schedule: { time: { every: 2 } } }
  - { type: gravitational-waves, schedule: { time: { every: 10, from: 60 } } }
