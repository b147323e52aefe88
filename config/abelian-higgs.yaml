# Preheating into a U(1) gauge field: the inflaton is a charged complex field with a quartic potential. Look for the
# electric and magnetic energies growing by resonance to a third of the total, while Gauss's law holds to rounding.
# It takes 1.3e9 site updates: 15 s on two cores.
parameters:
  lambda: 9e-14
  q: 2 # g²/λ, in the middle of the first band of resonance
  amplitude: 2 # |φ|·√2, in reduced Planck masses

mesh: { size: [64, 64, 64], length: 12 }

model:
  units: { field: amplitude, frequency: sqrt(lambda) * amplitude }
  time: conformal
  gauge:
    A: { group: U1, coupling: sqrt(q * lambda) }
  fields:
    phi: { type: complex, charges: { A: 1 }, value: amplitude }
  potential: lambda * abs2(phi)^2

initial:
  - { type: vacuum, seed: 1, cutoff: 4, transverse: true }

methods:
  - { type: symplectic, dt: 0.03 }

stop: { time: 150 }

outputs:
  - { type: energy, schedule: &often { time: { every: 0.3 } } }
  - { type: background, schedule: *often }
  - { type: means, fields: [phi_abs2], schedule: *often }
  - { type: spectra, fields: [A_electric, A_magnetic, phi_abs2], schedule: &seldom { time: { every: 15 } } }
  - { type: slices, fields: [A_energy_density], schedule: *seldom }
