title: A bar creeps under a steady pull
define:
  relaxed: 1e6
  viscous: 3e6
  pull: 100
  creep: pull/relaxed*(1 - viscous/(relaxed + viscous)*exp(-t*relaxed/(relaxed + viscous)))
body:
  shape: {use: box, min: [0, 0], max: [1, 0.5]}
  spacing: 0.1
physics:
  - use: solid
    material: {use: @NAME@, modulus: relaxed, arm: viscous, tau: 1}
    boundaries:
      - {at: [x_min, y_min], roller: true}
      - {at: x_max, traction: [pull, 0]}
time: {end: 4}
exact: {displacement: [creep*x, 0]}
expect: [{result: errors.displacement.l2, max: 2e-3}]
output:
  probes: {end: [1, 0.25]}
