# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.1
title: A quarter of a thin tube, clamped at one end, under an uneven pressure
body:
  shape:
    use: shell
    of: {use: cylinder, from: [0, 0, 0], to: [0, 0, 0.3], radius: 1}
    at: abs(nz) < 0.5 && x > 0 && y > 0
    side: outside
    thickness: 0.01
    layers: 4
  spacing: 0.025
physics:
  - use: solid
    material: {use: neo-hookean, young: 1, poisson: 0.3}
    boundaries:
      - {at: inner, pressure: 2e-6*x^2}
      - {at: [x < 0.01 && nx < -0.9, y < 0.01 && ny < -0.9, nz > 0.9], roller: true}
      - {at: nz < -0.9, displacement: [0, 0, 0]}
time: steady
output:
  probes: {p: [1, 0, 0.3]}
expect:
  - {probe: p.displacement.x, value: 2.398e-4, relative: 0.015}    # refined finite elements
  - {result: particles, max: 4000}
