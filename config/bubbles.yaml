# Two bubbles of true vacuum grow and collide, on a refined mesh. Look for the tree following their walls, which the
# Lorentz factor thins to a few sites of the finest level. That has the spacing of 1024³.
# It takes a minute on two cores, and 2 GB.
parameters: { tilt: 0.4, radius: 5 }

mesh:
  size: [128, 128, 128]
  length: 128
  refinement:
    levels: 3
    criteria: [{ type: truncation, fields: [phi], above: 1e-3 }]

model:
  time: cosmic
  expansion: none
  fields: { phi: {} }
  potential: (phi^2 - 1)^2 / 4 - tilt * (phi - phi^3 / 3 + 2 / 3) + 1

functions:
  bubble(a, b, c): tanh((radius^2 - a^2 - b^2 - c^2) / (2 * sqrt(2) * radius))

initial:
  - type: expression
    set: { phi: '1 + bubble(x - 52, y - 59, z - 64) + bubble(x - 76, y - 68, z - 64)' }

methods:
  - { type: symplectic, dt: 0.25 }

stop: { time: 16 }

outputs:
  - { type: energy, schedule: &often { time: { every: 2 } } }
  - { type: hierarchy, schedule: *often }
  - { type: slices, level: 3, at: { z: 512 }, schedule: { time: { every: 4 } } }

timers: [performance]
