# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: define.layers=4
title: A slender cantilever under a small end load
# Beam theory in plane strain: the tip falls 4 load length^3 (1 - poisson^2) / (young thickness^2).
units: {length: mm, time: s, mass: t}    # stresses are then in MPa
define: {length: 40, thickness: 1, layers: 8, ratio: 4, load: 1e-4}
body:
  shape: {use: box, min: [0, 0], max: [length, thickness]}
  spacing: [ratio*thickness/layers, thickness/layers]
physics:
  - use: solid
    material: {use: st-venant, young: 1 GPa, poisson: 0.3}
    boundaries:
      - {at: x_min, displacement: [0, 0]}
      - {at: x_max, traction: [0, -load]}
time: steady
output:
  probes: {tip: [length, thickness/2]}
expect:
  - {probe: tip.displacement.y, value: -4*load*length^3*0.91/(1000*thickness^2), relative: 0.02}
