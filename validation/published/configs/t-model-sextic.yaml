# Self-resonance after inflation in the T-model V ∝ tanh²ⁿ(φ/M), with M far below the Planck mass and n = 3.
parameters:
  n: 3
  M: 0.01 # in reduced Planck masses
  m: 1e-5

mesh: { size: [32, 32, 32], length: 40 }

model:
  units: { field: M, frequency: m }
  time: conformal
  fields:
    phi: { value: M / 2 * asinh(2 * sqrt(2) * n / M) } # where the slow-roll parameter ε is 1
  potential: m^2 * M^2 / (2 * n) * tanh(phi / M)^(2 * n)

initial:
  - { type: vacuum, seed: 1, cutoff: 2 }

methods:
  - { type: symplectic, dt: 0.2 }

stop: { time: 3000 }

outputs:
  - { type: energy, schedule: &often { time: { every: 3 } } }
  - { type: background, schedule: *often }
