# Must: be right.
# A bar of two materials in plain tension has the stress 100 everywhere, by equilibrium.
body: {shape: {use: box, min: [0, 0], max: [1, 0.25]}, spacing: 0.025}
physics:
  - use: solid
    material: {use: neo-hookean, young: "x > 0.5 ? 1e8 : 1e6", poisson: 0}
    boundaries: [{at: x_min, displacement: [0, 0]}, {at: x_max, traction: [100, 0]}]
time: steady
expect: [{result: fields.stress.max, value: 100, relative: 0.05}]
