# Cahn and Hilliard's equation: a mixture parts into the phases c = ±1, whose domains then merge.
# Look for free_energy falling in every row, while the mean of c stays as it was. It takes a few seconds.
mesh: { size: [128, 128], length: 128 }

initial:
  - { type: expression, set: { c: 0.1 + 0.05 * sin(1e3 * (x^2 + y^3)) } } # noise

methods:
  - type: equations
    let: { mu: c^3 - c - laplacian(c) }
    rates: { c: laplacian(mu) }
    tolerance: 1e-6

stop: { time: 1000 }

outputs:
  - type: expression
    schedule: { time: { every: 10 } }
    columns: { mean: c, free_energy: (c^2 - 1)^2 / 4 - c * laplacian(c) / 2 }
  - { type: slices, range: [-1, 1], schedule: { time: { every: 50 } } }
