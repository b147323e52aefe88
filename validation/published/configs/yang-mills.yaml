# The cascade of an over-occupied SU(2) field on a plane. The three scalars only lend their random numbers: each is the
# stream function of one colour's transverse potential, and is then set to zero. E starts at zero, as Gauss's law allows.
parameters: { strength: 0.1 }

mesh: { size: [72, 72], length: 12 }

model:
  expansion: none
  gauge: { W: { group: SU2, coupling: 1 } }
  fields: { s1: {}, s2: {}, s3: {} }
  potential: 0

functions:
  # A link is (1 + iv·σ)/√(1 + v²), with v = −ΔW/2.
  alongX(s): (prevy(s) - s) / 2
  alongY(s): (s - prevx(s)) / 2
  # U·B·U† at the next site, less B here: one colour of Δ times the covariant derivative.
  change(b, u0, u, v, w, p, q, r): (2 * u0^2 - 1) * p + 2 * u * (u * p + v * q + w * r) - 2 * u0 * (v * r - w * q) - b
  changes(u0, u, v, w, p, q, r): >-
    change(b1, u0, u, v, w, p, q, r)^2 + change(b2, u0, v, w, u, q, r, p)^2 + change(b3, u0, w, u, v, r, p, q)^2

derived:
  normX: sqrt(1 + alongX(s1)^2 + alongX(s2)^2 + alongX(s3)^2)
  normY: sqrt(1 + alongY(s1)^2 + alongY(s2)^2 + alongY(s3)^2)
  b1: W_magnetic_z_1
  b2: W_magnetic_z_2
  b3: W_magnetic_z_3

initial:
  - { type: vacuum, seed: 1, spectrum: strength * k^2 * exp(-k^2), cutoff: 4 }
  - type: expression
    set:
      W_x_0: 1 / normX
      W_x_1: alongX(s1) / normX
      W_x_2: alongX(s2) / normX
      W_x_3: alongX(s3) / normX
      W_y_0: 1 / normY
      W_y_1: alongY(s1) / normY
      W_y_2: alongY(s2) / normY
      W_y_3: alongY(s3) / normY
  - { type: expression, set: { s1: 0, s2: 0, s3: 0, s1_momentum: 0, s2_momentum: 0, s3_momentum: 0 } }

methods:
  - { type: symplectic, dt: 0.08 }

stop: { time: 640 }

outputs:
  - type: expression
    schedule: &often { time: { every: 4 } }
    columns:
      field_squared: b1^2 + b2^2 + b3^2
      change_squared: >-
        changes(W_x_0, W_x_1, W_x_2, W_x_3, nextx(b1), nextx(b2), nextx(b3)) + changes(W_y_0, W_y_1, W_y_2, W_y_3,
        nexty(b1), nexty(b2), nexty(b3))
  - { type: energy, schedule: *often }
