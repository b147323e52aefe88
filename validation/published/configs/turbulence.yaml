# Free turbulence after the self-resonance of λφ⁴/4. In a radiation era a·φ obeys the equation of flat space in
# conformal time, so the expansion is left out. λ only sets the size of the seeds: a large one shortens the resonance.
parameters: { lambda: 1e-3 }

mesh: { size: [64, 64, 64], length: 24, precision: 32 }

model:
  units: { field: 1, frequency: sqrt(lambda) }
  expansion: none
  stencil: fourth-order
  fields: { phi: { value: 1 } }
  potential: lambda / 4 * phi^4

initial:
  - { type: vacuum, seed: 1, cutoff: 3 }

methods:
  - { type: symplectic, dt: 0.12 }

stop: { time: 6000 }

outputs:
  - { type: means, schedule: { time: { every: 3 } } }
  - { type: spectra, schedule: { time: { every: 300 } } }
