# A network of global strings in a radiation era, with fat cores.
parameters:
  v: 1e-3 # in reduced Planck masses
  lambda: 1e-8
  start: 4 # the conformal time τ at which the run begins
  side: 96

mesh: { size: [side, side, side], length: side }

model:
  units: { field: v, frequency: sqrt(2 * lambda) * v } # the scalar's mass is 1
  time: conformal
  expansion: { type: power-law, w: 1 / 3, hubble: 1 / start }
  defects: { s: 0 }
  fields:
    phi: { type: complex }
  potential: lambda / 4 * (2 * abs2(phi) - v^2)^2

initial:
  - { type: defects, field: phi, seed: 1, correlationLength: 2, diffuse: { steps: 60, dt: 0.03 } }

methods:
  - { type: symplectic, dt: 0.2 }

stop: { time: side / 2 } # light has then crossed half the box

outputs:
  - { type: defects, field: phi, pictures: false, schedule: { time: { every: side / 24 } } }
