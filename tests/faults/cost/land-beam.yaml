# Must: be right.
# Refined Taylor-Hood elements give 3.175 +- 0.002 mm for this law, with its bulk modulus of 200 kPa.
title: Land 2015 problem 1, a beam of myocardium under follower pressure
units: {length: mm, time: s, mass: g}    # stresses are then in Pa
body:
  shape: {use: box, min: [0, 0, 0], max: [10, 1, 1]}
  spacing: [0.25, 0.125, 0.125]
physics:
  - use: fibres
    fibre: [1, 0, 0]
  - use: solid
    motion: static
    boundaries:
      - {at: x_min, displacement: [0, 0, 0]}
      - {at: z_min, pressure: 4*t}
  - use: passive-myocardium
    law: {use: guccione, c: 2 kPa, b_f: 8, b_t: 2, b_fs: 4, bulk: 200 kPa}
time: {end: 1}
output:
  probes: {tip: [10, 0.5, 1]}
expect:
  - {probe: tip.displacement.z, value: 3.175, relative: 0.005}
