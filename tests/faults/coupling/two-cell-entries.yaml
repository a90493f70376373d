# Must: be refused.
# Two entries would each step the same states, and the cell would run at twice its speed.
# Its APD90 is 290.1 ms, by the CellML file.
title: Two electrophysiology entries
units: {length: mm, time: ms}
body:
  shape: {use: box, min: [0, 0], max: [1, 1]}
  spacing: 0.5
physics:
  - {use: electrophysiology, cell: ten-tusscher-2006, d_iso: 0, stimuli: [{duration: 1, rate: 52}]}
  - {use: electrophysiology, cell: ten-tusscher-2006, d_iso: 0}
time: {end: 500}
output: {probes: {c: [0.5, 0.5]}}
expect:
  - {probe: c.apd90, value: 290.1, relative: 0.02}
