# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: as it stands
title: A perfectly straight strut that is pushed until it buckles
# Both ends are clamped, and one moves in by 2% of the length. Once Euler's strain is taken off, the
# elastica gives a rise of (2 length / pi) sqrt(e) (1 - 5 e / 16) to one side or the other.
define:
  length: 1
  thickness: 0.02
  push: 0.02
  e: push - (pi*thickness/length)^2/3
body:
  shape: {use: box, min: [0, 0], max: [length, thickness]}
  spacing: [thickness/2, thickness/6]
physics:
  - use: solid
    material: {use: neo-hookean, young: 1 MPa, poisson: 0.3}
    boundaries:
      - {at: x_min, displacement: [0, 0]}
      - {at: x_max, displacement: [-push*length*t, 0]}
time: {end: 1}
output:
  probes: {middle: [length/2, thickness/2]}
  probe_every: 0.05
