# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.15
title: Steady conduction through the wall of a pipe
body:
  shape:
    use: difference
    of:
      - {use: cylinder, from: [0, 0, 0], to: [0, 0, 0.4], radius: 1}
      - {use: cylinder, from: [0, 0, 0], to: [0, 0, 0.4], radius: 0.4, name: bore}
  spacing: 0.05
physics:
  - use: tensor-diffusion
    diffusivity: 1
    boundaries:
      - {at: bore, value: 1}
      - {at: side, value: 0}
time: steady
exact: {c: log(x^2 + y^2) / log(0.4^2)}
expect: [{result: errors.c.l2, max: 1e-3}]
