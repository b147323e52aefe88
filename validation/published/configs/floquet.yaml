# Parametric resonance in λφ⁴/4 + g²φ²χ²/2, for three values of q = g²/λ at once. In a radiation era a·φ is an elliptic
# cosine of the conformal time, and each mode of a·χ obeys Lamé's equation. The seeds are too small ever to act back.
parameters:
  hubble0: 0.1
  period: 7.416298709205487 # 4K(1/√2)

mesh: { size: [2048], length: 400 }

model:
  time: conformal
  stencil: fourth-order
  expansion: { type: power-law, w: 1 / 3, hubble: hubble0 }
  fields:
    phi: { value: 1, velocity: -hubble0 } # a·φ starts at rest
    chi1: {}
    chi2: {}
    chi3: {}
  potential: phi^4 / 4 + phi^2 / 2 * (chi1^2 + 15 / 8 * chi2^2 + 3 * chi3^2)

initial:
  - { type: vacuum, seed: 1, fields: [chi1, chi2, chi3], spectrum: 1e-80 * k, cutoff: 2 }

methods:
  - { type: symplectic, order: 4, scheme: blanes-moan, dt: period / 80 }

stop: { time: 30 * period }

outputs:
  - { type: spectra, fields: [chi1, chi2, chi3], schedule: &often { time: { every: 10 * period } } }
  - { type: background, schedule: *often }
