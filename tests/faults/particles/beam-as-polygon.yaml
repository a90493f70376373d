# Must: be right.
# A straight beam given as a polygon, with four rows of particles, bends by P L^3 / (3 E' I),
# with E' = E / (1 - nu^2).
body:
  shape: {use: polygon, points: [[0, 0], [1, 0], [1, 0.01], [0, 0.01]]}
  spacing: 0.01 / 3.5
physics:
  - use: solid
    material: {use: neo-hookean, young: 2e11, poisson: 0.3}
    boundaries: [{at: nx < -0.9, displacement: [0, 0]}, {at: nx > 0.9, traction: [0, 1000]}]
time: steady
output: {probes: {tip: [1, 0.005]}}
expect: [{probe: tip.displacement.y, value: 1.82e-4, relative: 0.03}]
