# Must: be right.
# The rate is 35.7 mV/ms, whatever the case's unit of voltage, and fires the cell at 1.23 ms
# (Niederer et al. 2011).
title: A stimulus given as a current per volume
units: {length: mm, time: ms, mass: g}
define: {chi: 140 1/mm, cm: 1 uF/cm2, current: 50000 uA/cm3}
body:
  shape: {use: box, min: [0, 0], max: [1, 1]}
  spacing: 0.5
physics:
  - use: electrophysiology
    cell: ten-tusscher-2006
    d_iso: 0
    stimuli: [{duration: 2, rate: current/(chi*cm)}]
time: {end: 5}
output: {probes: {c: [0.5, 0.5]}}
expect:
  - {probe: c.activation_time, value: 1.23, relative: 0.05}
