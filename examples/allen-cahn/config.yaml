# A round droplet shrinks by its curvature: in two dimensions its area falls at the rate 2π.
plugins: [./src/index.ts]
mesh: { size: [192, 192], length: 48, boundary: reflecting }
initial:
  - { type: droplet, radius: 16 }
methods:
  - { type: allen-cahn }
stop: { time: 60 }
outputs:
  - { type: droplet-size, schedule: { time: { every: 10 } } }
timers:
  - { type: slowest-cycle }
