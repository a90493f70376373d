# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=12 body.shape.layers=3 time.end=0.01 time.tolerance=0.4 physics.1.prepace.beats=1
title: Three beats of a human left ventricle that pumps blood into a Windkessel
# The constants were chosen to give a healthy beat. The case shows the parts at work together, and
# validates nothing.
units: {length: mm, time: ms, mass: g}    # pressures are then in MPa, and volumes in microlitres
define: {period: 800, preload: 9 mmHg}
body:
  shape: {use: ventricle, inner: [22, 62], outer: [32, 69], base: 16, layers: 4}
  spacing: 8
physics:
  - use: fibres
    helix: {endocardium: 70, epicardium: -70}
  - use: electrophysiology
    cell: ten-tusscher-2006
    prepace: {period: period, beats: 20}
    propagation: eikonal
    d_iso: 0.04
    d_ani: 0.11
    stimuli: [{where: transmural < 0.3, start: 40, duration: 2, rate: 50, period: period}]
  - use: active-myocardium
    land: {t_ref: 160 kPa, ca50: 0.5e-3, beta1: -0.8e-3}
  - use: passive-myocardium
    law: {use: guccione, c: 0.88 kPa, b_f: 8, b_t: 4, b_fs: 4, bulk: 300 kPa}
  - use: solid
    density: 1.06 g/cm3    # for `motion: dynamic`; the wall is so light that its inertia hardly counts
    tolerance: 1e-4
    boundaries:
      - {at: base, normal_spring: 200 kPa/mm, spring: 0.2 kPa/mm}
  - use: circulation
    at: endocardium
    preload: preload
    inlet: {open: 0.01 mmHg s/mL}
    outlet: {open: 0.03 mmHg s/mL}
    windkessel: {resistance: 0.9 mmHg s/mL, compliance: 1.7 mL/mmHg, pressure: 78 mmHg}
time: {end: 3*period, tolerance: 4e-3}
output:
  every: 40
  probes: {apex: [0, 0, -69], inner: [22, 0, 0], outer: [32, 0, 0]}
  probe_every: 4
expect:
  - {result: measures.lv_ejection_fraction, min: 0.5, max: 0.7}
  - {probe: lv_pressure, time: 2*period + 160, min: 100 mmHg, max: 140 mmHg}
