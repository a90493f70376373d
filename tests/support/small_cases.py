"""Small versions of the three applications, as (case, settings), for restart and MPI tests."""

from program import CASES

DIFFUSION = (
    """
body: {shape: {use: ellipsoid, centre: [0, 0], radii: [1, 0.7]}, spacing: 0.03, jitter: 0.2}
physics:
  - use: tensor-diffusion
    diffusivity: [[0.1, 0.03], [0.03, 0.05]]
    initial: exp(-10*(x^2 + y^2))
    boundaries: [{at: x > 0.8, value: 0.1*sin(9*t)^2}]
  - {use: reaction, rates: {c: c*(1 - c)}}
time: {end: 2}
output: {probes: {p: [0.3, 0.1]}, probe_every: 0.1, every: 0.5}
""",
    ("expect=[]",),
)

MEMBRANE = (CASES / "membrane/membrane-2d.yaml", ("expect=[]", "time.end=100"))

VENTRICLE = (
    CASES / "heart/ventricle.yaml",
    ("expect=[]", "body.spacing=1.4", "physics.4.density=100 g/cm3", "time.end=60"),
)
