# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=4 time.end=30
title: A second stimulus in the wake of a plane wave starts a spiral
units: {length: mm, time: ms}
body:
  shape: {use: box, min: [0, 0], max: [100, 100]}
  spacing: 0.5
physics:
  - use: electrophysiology
    cell: {use: aliev-panfilov, a: 0.1, b: 0.1, epsilon0: 0.01}
    d_iso: 0.1
    beat: last    # the maps then show the last turn of the spiral
    stimuli:
      - {where: x < 3, start: 0, duration: 10, value: 1}
      - {where: x < 50 && y < 50, start: 570, duration: 10, value: 1}
time: {end: 2500}
output:
  every: 100
  probes: {p: [80, 80]}
  probe_every: 5
expect:
  - {result: fields.activation_time.max, min: 2400}    # still turning, long after the stimuli
