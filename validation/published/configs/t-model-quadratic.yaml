# The same with n = 1, where the inflaton breaks into oscillons. They keep their physical size, so the box is smaller.
include: [t-model-sextic.yaml]
parameters: { n: 1 }
mesh: { length: 10 }
model: { time: cosmic }

methods:
  - { type: symplectic, dt: 0.1 }

stop: { time: 900 }

outputs:
  - { type: energy, schedule: &often { time: { every: 0.9 } } }
  - { type: background, schedule: *often }
