# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=3
title: Half of the Scordelis-Lo roof, under a thousandth of its weight
define: {radius: 25, half_angle: 40*pi/180}
body:
  shape:
    use: shell
    of: {use: cylinder, from: [0, 0, 0], to: [0, 25, 0], radius: radius}
    at: abs(ny) < 0.5 && z > radius*cos(half_angle)
    thickness: 0.25
    layers: 4
  spacing: 0.7
physics:
  - use: solid
    material: {use: st-venant, young: 4.32e8, poisson: 0}
    density: 360
    gravity: [0, 0, -1e-3]
    boundaries:
      - {at: ny < -0.9, displacement: [0, free, 0]}
      - {at: ny > 0.9, roller: true}
time: steady
output:
  probes: {edge: [radius*sin(half_angle), 25, radius*cos(half_angle)]}
expect:
  - {probe: edge.displacement.z, value: -0.3024e-3, relative: 0.03}    # MacNeal and Harder
  - {result: particles, max: 9000}
