# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=2 physics.0.boundaries.1.pressure=100
title: Land 2015 problem 2, an isotropic ventricle inflated to 10 kPa
units: {length: mm, time: s, mass: g}    # stresses are then in Pa
body:
  shape: {use: ventricle, inner: [7, 17], outer: [10, 20], base: 5}
  spacing: 0.8
physics:
  - use: solid
    motion: static
    boundaries:
      - {at: base, displacement: [0, 0, 0]}
      - {at: endocardium, pressure: 10 kPa}
  - use: passive-myocardium
    law: {use: guccione, c: 10 kPa, b_f: 1, b_t: 1, b_fs: 1, bulk: 5 MPa}
time: steady
output:
  probes: {inner_apex: [0, 0, -17], outer_apex: [0, 0, -20]}
expect:    # refined axisymmetric finite elements, within 1% of where the apexes end
  - {probe: inner_apex.displacement.z, value: 17 - 26.61, absolute: 0.26}
  - {probe: outer_apex.displacement.z, value: 20 - 28.28, absolute: 0.28}
