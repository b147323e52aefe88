# The model of preheating.yaml on a GPU: only the method's type differs. `viola doctor` lists the adapters.
# The lattice is small enough for a software adapter, where the run takes a minute or two. On a real GPU, try
#   --set 'mesh.size=[256, 256, 256]' --set stop.time=200
# Look for χ's variance growing by many orders of magnitude until t ≈ 80.
include: [preheating.yaml]

mesh: { size: [32, 32, 32] }

methods:
  - { type: symplectic-gpu, order: 2, dt: 0.02 }

stop: { time: 100 }
