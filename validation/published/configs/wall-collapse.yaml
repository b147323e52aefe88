# A circular domain wall collapses from rest, on a refined mesh. The Lorentz factor thins it to half a root site.
parameters: { radius: 48, side: 128 }

mesh:
  size: [side, side]
  length: side
  refinement:
    levels: 2
    criteria: [{ type: truncation, fields: [phi], above: 3e-4 }]

model:
  expansion: none
  fields: { phi: {} }
  potential: (phi^2 - 1)^2 / 4

initial:
  - type: expression
    set: { phi: tanh((radius - sqrt((x - side / 2)^2 + (y - side / 2)^2)) / sqrt(2)) }

methods:
  - { type: symplectic, dt: 0.25 }

stop: { time: 1.25 * radius }

outputs:
  - type: expression
    schedule: { time: { every: 3 } }
    columns: { area: side^2 * (1 + phi) / 2 }
