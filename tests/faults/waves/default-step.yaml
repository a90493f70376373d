# Must: be right.
# On a resolved cable the wave runs at 0.613 mm/ms. The expected time is the limit for short steps.
title: The default step on a resolved cable
units: {length: mm, time: ms}
body:
  shape: {use: box, min: [0, 0], max: [10, 0.1]}
  spacing: 0.025
  periodic: y
physics:
  - use: electrophysiology
    cell: ten-tusscher-2006
    d_iso: 0.0952984
    scheme: {use: hessian, order: 4}
    stimuli: [{where: x < 1.5, duration: 2, rate: 50}]
time: {end: 14}
output: {probes: {p: [8, 0.05]}}
expect:
  - {probe: p.activation_time, value: 11.96, relative: 0.005}
