# Gray and Scott's reaction, u + 2v → 3v, in a plane that is fed with u and drained of both.
# Look for spots that grow and divide until they fill the box. It takes a few seconds.
parameters: { Du: 0.16, Dv: 0.08, F: 0.035, k: 0.065 }

mesh: { size: [256, 256], length: 256 }

derived:
  seed: exp(-(((x - 120)^2 + (x - 120) * (y - 130) + (y - 130)^2) / 200)^2)

initial:
  - { type: expression, set: { u: 1 - seed / 2, v: seed / 4 } }

methods:
  - type: equations
    rates:
      u: Du * laplacian(u) - u * v^2 + F * (1 - u)
      v: Dv * laplacian(v) + u * v^2 - (F + k) * v
    dt: 2

stop: { time: 10000 }

outputs:
  - { type: means, schedule: { time: { every: 100 } } }
  - { type: slices, fields: [v], schedule: { time: { every: 500 } } }
