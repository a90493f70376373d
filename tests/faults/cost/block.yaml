# Must: be right.
# Refined quadratic elements tend to 0.3292.
title: A neo-Hookean cube, clamped below and sheared by a dead traction on top
define: {n: 16}
body:
  shape: {use: box, min: [0, 0, 0], max: [1, 1, 1]}
  spacing: 1/n
physics:
  - use: solid
    material: {use: neo-hookean, young: 1, poisson: 0.3}
    boundaries:
      - {at: z_min, displacement: [0, 0, 0]}
      - {at: z_max, traction: [0.05, 0, 0]}
time: steady
output:
  probes: {top: [0.5, 0.5, 1]}
expect: [{probe: top.displacement.x, value: 0.3292, relative: 0.007}]
