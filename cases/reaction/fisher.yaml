# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.5 time.end=1
title: A Fisher front, against the exact wave of Ablowitz and Zeppetella
define:
  speed: 5/sqrt(6)
  wave: 1/(1 + exp((x - speed*t)/sqrt(6)))^2
body:
  shape: {use: box, min: [-30, 0], max: [50, 2]}
  spacing: 0.2
physics:
  - use: sph-diffusion
    field: u
    diffusivity: 1
    initial: wave
  - use: reaction
    rates: {u: u*(1 - u)}
time: {end: 10}
exact: {u: wave}
expect: [{result: errors.u.max, max: 2.0e-3}]
output:
  every: 1
  lines: {axis: {from: [-30, 1], to: [50, 1], points: 161}}
