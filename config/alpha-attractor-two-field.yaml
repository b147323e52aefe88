# A two-field T-model α-attractor, whose field space is a hyperbolic plane. Look for chi, which the negative curvature
# makes tachyonic while the inflaton moves fast, growing faster than the inflaton's own fluctuations.
# The inflaton starts where U curves down, so the run warns that its longest waves have ω² ≤ 0.
# It takes 1e9 site updates: 15 s on two cores.
parameters:
  alpha: 1e-3
  L: sqrt(1.5 * alpha) # the radius of curvature, in reduced Planck masses
  mass: 1.2e-5

functions:
  distance(phi, chi): cosh(phi / L) * cosh(chi / L)

mesh: { size: [64, 64, 64], length: 25 }

model:
  units: { field: L, frequency: mass }
  time: cosmic
  fields:
    phi: { value: 4 * L }
    chi: {}
  metric:
    phi: { phi: cosh(chi / L)^2 }
  potential: 2 * (mass * L)^2 * (distance(phi, chi) - 1) / (distance(phi, chi) + 1)

initial:
  - { type: vacuum, seed: 1, cutoff: 3 }

methods:
  - { type: symplectic, dt: 0.02 }

stop: { time: 80 }

outputs:
  - { type: energy, schedule: &often { time: { every: 0.4 } } }
  - { type: background, schedule: *often }
  - { type: means, schedule: *often }
  - { type: spectra, schedule: { time: { every: 8 } } }
