# Preheating into SU(2) × U(1): a Higgs doublet oscillates in a quartic potential. Look for the W and Z fields taking
# its energy by resonance, and for Gauss's law holding to rounding in both groups.
# It takes 4.4e8 site updates: 30 s on two cores.
parameters:
  lambda: 9e-14
  q: 2 # g²/4λ of the W, in the middle of the first band of resonance
  amplitude: 2 # |Φ|·√2, in reduced Planck masses

mesh: { size: [48, 48, 48], length: 10 }

model:
  units: { field: amplitude, frequency: sqrt(lambda) * amplitude }
  time: conformal
  gauge:
    W: { group: SU2, coupling: 2 * sqrt(q * lambda) }
    B: { group: U1, coupling: 0.55 * 2 * sqrt(q * lambda) } # the Standard Model's ratio of couplings
  fields:
    higgs: { type: doublet, charges: { W: 1, B: 1 / 2 }, value: amplitude }
  potential: lambda * abs2(higgs)^2

initial:
  - { type: vacuum, seed: 1, cutoff: 4 }

methods:
  - { type: symplectic, dt: 0.03 }

stop: { time: 120 }

outputs:
  - { type: energy, schedule: &often { time: { every: 0.6 } } }
  - { type: background, schedule: *often }
  - { type: means, fields: [higgs_abs2], schedule: *often }
  - { type: spectra, fields: [W_electric, W_magnetic, B_magnetic], schedule: &seldom { time: { every: 15 } } }
  - { type: slices, fields: [W_energy_density], schedule: *seldom }
