# Must: be right, or warn.
# Across the fibres the wave runs at 0.613 sqrt(0.0125758/0.0952984) = 0.2226 mm/ms, so the probe
# fires near 17 ms. The spacing is too coarse for that.
title: A plane wave across the fibres at a whole heart's spacing
units: {length: mm, time: ms}
body:
  shape: {use: box, min: [0, 0], max: [8, 1.6]}
  spacing: 0.4
physics:
  - use: electrophysiology
    cell: ten-tusscher-2006
    d_iso: 0.0125758
    stimuli: [{where: x < 1.6, duration: 2, rate: 50}]
time: {end: 100}
output: {probes: {p: [5, 0.8]}}
expect:
  - {probe: p.activation_time, value: 17, relative: 0.2}
