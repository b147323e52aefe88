# The quartic model with gravitational waves, as it was run in CosmoLattice 1.3. Energies are in GeV.
# cosmolattice.js runs six seeds of it, and compares them with six of that program's.
parameters:
  lambda: 9e-14
  q: 100
  phi0: 5.6964e18

mesh: { size: [32, 32, 32], length: 2 * pi / 0.75 }

model:
  units: { field: phi0, frequency: sqrt(lambda) * phi0, planckMass: 2.435e18 }
  time: conformal
  fields:
    phi: { value: phi0, velocity: -4.86735e30 }
    chi: {}
  potential:
    inflaton: lambda / 4 * phi^4
    coupling: q * lambda / 2 * phi^2 * chi^2
  waves: { gradient: forward }

initial:
  - { type: vacuum, seed: 1, cutoff: 4 }

methods:
  - { type: symplectic, order: 2, dt: 0.01 }

stop: { time: 300 }

outputs:
  - { type: background, schedule: { time: { every: 50 } } }
  - { type: energy, schedule: { time: { every: 0.1 } } }
  - { type: gravitational-waves, schedule: { time: { every: 50 } } }
