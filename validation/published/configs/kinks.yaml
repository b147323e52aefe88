# Six collisions of a φ⁴ kink with an antikink, at speeds just above the critical one. Each has a cell of the line to
# itself, so long that no wave from another cell reaches it. A column gap<i> is the distance between the pair in cell i.
parameters: { cell: 300, slowest: 0.261, increment: 0.002, half: 10 }

mesh: { size: [18000], length: 6 * cell }

model:
  expansion: none
  stencil: fourth-order
  fields: { phi: {} }
  potential: (phi^2 - 1)^2 / 4

functions:
  gap(i): '(floor(x / cell) == i) * 6 * cell * (1 + phi) / 2'

derived:
  speed: slowest + increment * floor(x / cell)
  place: x - cell * (floor(x / cell) + 1 / 2)
  steepness: 1 / sqrt(2 * (1 - speed^2))
  left: steepness * (place + half)
  right: steepness * (place - half)

initial:
  - type: expression
    set:
      phi: tanh(left) - tanh(right) - 1
      phi_momentum: -speed * steepness * (sech(left)^2 + sech(right)^2)

methods:
  - { type: symplectic, order: 4, dt: 0.025 }

stop: { time: 280 }

outputs:
  - type: expression
    schedule: { time: { every: 1 } }
    columns: { gap0: gap(0), gap1: gap(1), gap2: gap(2), gap3: gap(3), gap4: gap(4), gap5: gap(5) }
