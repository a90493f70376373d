# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: time.end=0.1
title: A polymer cantilever creeps under its load, and recovers
# A standard linear solid. Its compliance grows from 1 to 4 over a time of 4, and so does the sag.
define:
  length: 1
  depth: 0.05
  young: 1e9
  load: 100
  sag: 4*load*length^3/(young*depth^2)
body:
  shape: {use: box, min: [0, 0], max: [length, depth]}
  spacing: [depth, depth/16]
physics:
  - use: solid
    material: {use: viscoelastic, young: young, poisson: 0, arms: {time: 1, shear: 0.75, bulk: 0.75}}
    boundaries:
      - {at: x_min, displacement: [0, 0]}
      - {at: x_max, traction: [0, "t <= 8 ? -load : 0"]}
time: {end: 16}
output:
  probes: {tip: [length, depth/2]}
  probe_every: 0.5
expect:
  - {probe: tip.displacement.y, time: 0, value: -sag, relative: 0.01}
  - {probe: tip.displacement.y, time: 4, value: -sag*(4 - 3*exp(-1)), relative: 0.01}
  - {probe: tip.displacement.y, value: -sag*3*(exp(-2) - exp(-4)), absolute: 0.02*sag}
