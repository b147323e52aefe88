# LATTICEEASY's two-field quartic model in three dimensions: the inflaton φ drives χ into parametric resonance.
# Look for χ's variance growing exponentially, and for φ's following at twice the rate, until the gradient energy takes
# over.
# It keeps LATTICEEASY's box, so that the two programs can be compared, and warns of `resolution` after the resonance
# has ended. Half the spacing resolves it: mesh.length = 10, or mesh.size = [128, 128, 128].
# It takes 1.0e10 site updates: 50 s at a rate of 200 million a second.
parameters:
  lambda: 9e-14
  q: 200
  phi0: 0.342 * sqrt(8 * pi) # in reduced Planck masses

mesh: { size: [64, 64, 64], length: 20 }

model:
  units: { field: phi0, frequency: sqrt(lambda) * phi0 }
  time: conformal
  fields:
    phi: { value: phi0, velocity: -sqrt(lambda) * phi0^3 / sqrt(12 - 2 * phi0^2) } # a·φ starts at rest
    chi: {}
  potential:
    inflaton: lambda / 4 * phi^4
    coupling: q * lambda / 2 * phi^2 * chi^2

initial:
  - { type: vacuum, seed: 1 }

methods:
  - { type: symplectic, order: 2, dt: 0.005 }

stop: { time: 200 }

outputs:
  - { type: means, schedule: &often { time: { every: 0.5 } } }
  - { type: background, schedule: *often }
  - { type: energy, schedule: *often }
  - { type: spectra, schedule: &seldom { time: { every: 10 } } }
  - { type: particles, schedule: *seldom }
  - { type: slices, fields: [phi, chi], schedule: *seldom }
