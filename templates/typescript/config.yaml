plugins: [./src/index.ts]
mesh: { size: [32, 32], length: 1 }
initial:
  - { type: expression, set: { u: 1 + sin(2 * pi * x) } }
methods:
  - { type: my-plugin-decay, rate: 2 }
stop: { time: 1 }
outputs:
  - { type: means, schedule: { time: { every: 0.1 } } }
  - { type: my-plugin-peak, schedule: { time: { every: 0.1 } } }
