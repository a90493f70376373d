# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=1.5 time.end=6 physics.1.prepace.beats=1
title: The ECG of a wedge of ventricular wall, with its three layers of cells
units: {length: mm, time: ms}
body:
  shape: {use: box, min: [0, 0, 0], max: [10, 10, 12]}
  spacing: 1
physics:
  - use: fibres
    helix: {endocardium: 60, epicardium: -60, inner: z_min, outer: z_max}
  - use: electrophysiology
    cell: ten-tusscher-2006
    regions:
      - {where: transmural < 0.6, cell: ten-tusscher-2006-mid}
      - {where: transmural < 0.25, cell: ten-tusscher-2006-endo}
    prepace: {period: 1000, beats: 10}
    conductivity: [0.3, 0.1, 0.05]    # S/m along the fibre, the sheet and their normal
    chi: 1400 1/cm
    cm: 1 uF/cm2
    propagation: eikonal
    stimuli: [{where: z < 1, start: 5, duration: 2, current: 70000 uA/cm3}]
measures:
  ecg: {use: ecg, electrode: [5, 5, 32]}    # 20 mm outside the epicardium
time: {end: 450}
output:
  probes: {endo: [5, 5, 0.5], mid: [5, 5, 5.5], epi: [5, 5, 11.5]}
  probe_every: 2
expect:    # the sheets point across the wall, where D is 0.1 / 1.4 mm2/ms
  - {probe: epi.activation_time, value: 6 + 11 / (0.613 * sqrt(0.1 / 1.4 / 0.0953)), relative: 0.03}
