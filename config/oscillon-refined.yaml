# One oscillon in a double well, on a refined mesh: the tree stays on its core while its radiation leaves.
# Look for core_energy falling ever more slowly from 73. The finest level has the spacing of 512³.
# It takes 20 s on two cores.
parameters: { radius: 2.7, side: 128 }

mesh:
  size: [128, 128, 128]
  length: side
  refinement:
    levels: 2
    schedule: { cycle: { every: 3 } }
    criteria:
      - { type: expression, value: energy_density, above: 1e-4, maxLevel: 1 }
      - { type: expression, value: energy_density, above: 3e-3 }

model:
  time: cosmic
  expansion: none
  fields: { phi: {} }
  potential: (phi^2 - 1)^2 / 4

derived:
  r2: (x - side / 2)^2 + (y - side / 2)^2 + (z - side / 2)^2

initial:
  - { type: expression, set: { phi: 2 * exp(-r2 / radius^2) - 1 } }

methods:
  - { type: symplectic, dt: 0.25 }

stop: { time: 60 }

outputs:
  - type: expression
    schedule: { time: { every: 1 } }
    columns: { core_energy: side^3 * energy_density * exp(-(r2 / 64)^4) }
  - { type: hierarchy, schedule: &seldom { time: { every: 10 } } }
  - { type: slices, fields: [energy_density], level: 2, at: { z: 256 }, schedule: *seldom }
