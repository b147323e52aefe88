# A condensate ψ = re + i·im in a harmonic trap: i·∂ψ/∂t = −∇²ψ/2 + (r²/2 + g·|ψ|²)·ψ. It starts off the centre, and
# too narrow. Look for its centre following cos(t), whatever g is, while it breathes at twice that frequency and its
# norm stays 1. It takes a few seconds.
parameters: { g: 20, side: 16 }

mesh: { size: [128, 128], length: side }

derived:
  density: re^2 + im^2

initial:
  - { type: expression, set: { re: exp(-((x - side / 2 - 1)^2 + (y - side / 2)^2) / 3) / sqrt(1.5 * pi) } }

methods:
  - type: equations
    let: { potential: ((x - side / 2)^2 + (y - side / 2)^2) / 2 + g * density }
    rates:
      re: potential * im - laplacian(im) / 2
      im: laplacian(re) / 2 - potential * re
    dt: 0.005

stop: { time: 4 * pi }

outputs:
  - type: expression
    schedule: { time: { every: 0.1 } }
    columns: { norm: side^2 * density, centre: side^2 * (x - side / 2) * density }
  - { type: slices, fields: [density], schedule: { time: { every: 0.5 } } }
