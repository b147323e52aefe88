# The model of preheating.yaml on a GPU: the method's type is what differs. `viola doctor` lists the adapters.
# Look for χ's variance growing by many orders of magnitude until t ≈ 80.
# The lattice is kept small for software adapters, on which it takes 1.2e8 site updates. On a real GPU, try
#   --set 'mesh={size: [256, 256, 256], length: 20}' --set methods.0.dt=0.01 --set stop.time=200
include: [preheating.yaml]

mesh: { size: [32, 32, 32], length: 6 }

methods:
  - { type: symplectic-gpu, order: 2, dt: 0.025 }

stop: { time: 90 }
