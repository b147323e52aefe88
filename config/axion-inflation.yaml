# The end of axion inflation: the inflaton's motion amplifies one helicity of a U(1) field through φFF̃/4Λ. Look for
# one helicity of A_magnetic far above the other, and for the gauge field taking a third of the energy in two oscillations.
# It takes 2.6e8 site updates: 20 s on two cores.
parameters:
  mass: 6e-6 # in reduced Planck masses
  coupling: 15 # Mₚ/Λ

mesh: { size: [64, 64, 64], length: 5 }

model:
  units: { field: 1, frequency: mass }
  time: cosmic
  gauge:
    A: { group: U1, axion: { field: phi, scale: 1 / coupling } }
  fields:
    phi: { value: 1.01, velocity: -0.713 * mass } # where inflation ends
  potential: mass^2 / 2 * phi^2

initial:
  - { type: vacuum, seed: 1, cutoff: 12, transverse: true }

methods:
  - { type: symplectic, dt: 0.01 }

stop: { time: 10 }

outputs:
  - { type: energy, schedule: &often { time: { every: 0.1 } } }
  - { type: background, schedule: *often }
  - { type: means, schedule: *often }
  - { type: spectra, fields: [A_magnetic_plus, A_magnetic_minus, phi], schedule: { time: { every: 1 } } }
