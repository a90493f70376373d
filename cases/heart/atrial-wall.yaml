# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=1.5 time.end=4 physics.1.propagation=eikonal
title: A wave runs over a thin dome that is open below, across the fibres that circle it
units: {length: mm, time: ms}
define:
  across: 0.613 * sqrt(0.05 / 0.0953)    # mm/ms: this cell runs at 0.613 where D is 0.0953
body:
  shape: {use: shell, of: {use: ellipsoid, radii: [8, 8, 8]}, at: z > 0, thickness: 0.6, layers: 2}
  spacing: 0.3
physics:
  - use: fibres
    fibre: [-y, x, 0]
  - use: electrophysiology
    cell: ten-tusscher-2006
    d_iso: 0.05
    d_ani: 0.1
    stimuli: [{where: x^2 + y^2 < 2^2, duration: 2, rate: 50 mV/ms}]
measures:
  ecg: {use: ecg, electrode: [0, 0, -30]}
time: {end: 28}
output:
  every: 2
  probes: {flank: [8 * sin(pi / 4), 0, 8 * cos(pi / 4)], rim: [8 * cos(0.1), 0, 8 * sin(0.1)]}
expect:    # the front leaves the stimulus, 2 mm from the pole, at about 1.5 ms
  - {probe: flank.activation_time, value: 1.5 + (8 * pi / 4 - 2) / across, relative: 0.08}
  - {probe: rim.activation_time, value: 1.5 + (8 * (pi / 2 - 0.1) - 2) / across, relative: 0.06}
