# A network of critical Abelian-Higgs strings in a radiation era, with fat cores. Look for the column `separation`
# growing in proportion to the time, with a slope near 0.33.
# It takes 5e8 site updates: 10 s on two cores.
parameters:
  v: 1e-3 # in reduced Planck masses
  lambda: 1e-8
  start: 4 # the conformal time τ at which the run begins

mesh: { size: [128, 128, 128], length: 128 }

model:
  units: { field: v, frequency: sqrt(2 * lambda) * v } # the scalar's mass is 1
  time: conformal
  expansion: { type: power-law, w: 1 / 3, hubble: 1 / start }
  defects: { s: 0 } # the cores keep their comoving width
  gauge:
    A: { group: U1, coupling: sqrt(2 * lambda) }
  fields:
    phi: { type: complex, charges: { A: 1 } }
  potential: lambda / 4 * (2 * abs2(phi) - v^2)^2

initial:
  - { type: defects, field: phi, seed: 1, diffuse: { steps: 20, dt: 0.1 } }

methods:
  - { type: symplectic, dt: 0.25 }

stop: { time: 64 - start } # light has then crossed half the box

outputs:
  - { type: defects, field: phi, schedule: &often { time: { every: 4 } } }
  - { type: energy, schedule: *often }
