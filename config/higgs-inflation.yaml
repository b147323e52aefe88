# Preheating after Higgs inflation, in the Jordan frame: a complex field with ξ = −10. Look for the spikes in R each
# time the field passes through zero, and for the variance of its second component, which they drive.
# It takes 1e9 site updates: 8 s on two cores.
parameters:
  xi: 10
  lambda: 4.4e-10 * xi^2 # gives the observed amplitude of perturbations
  amplitude: 1 / sqrt(xi) # near the end of inflation, in reduced Planck masses

mesh: { size: [32, 32, 32], length: 40 }

model:
  units: { field: amplitude, frequency: sqrt(lambda) * amplitude }
  time: conformal
  fields:
    phi: { type: complex, value: amplitude, curvatureCoupling: -xi }
  potential: lambda * abs2(phi)^2

initial:
  - { type: vacuum, seed: 1, cutoff: 1.5 }

methods:
  - { type: runge-kutta, dt: 0.02 }

stop: { time: 120 }

outputs:
  - { type: energy, schedule: &often { time: { every: 0.2 } } }
  - { type: background, schedule: *often }
  - { type: means, schedule: *often }
  - { type: expression, columns: { ricci: ricci }, schedule: *often }
  - { type: spectra, schedule: { time: { every: 10 } } }
