# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=1.5
title: A plume in 3D, with a full tensor at fourth order
define:
  # D is `across` in every direction, and `along` in the direction (2, 2, 1) / 3.
  along: 1
  across: 0.3
  extra: (along - across) / 9
  s: (2*x + 2*y + z) / 3
  r2: s^2/along + (x^2 + y^2 + z^2 - s^2)/across
  gaussian: exp(-r2/(4*t)) / ((4*pi*t)^1.5 * across * sqrt(along))
body:
  shape: {use: box, min: [-9, -9, -7.5], max: [9, 9, 7.5]}
  spacing: 0.5
physics:
  - use: tensor-diffusion
    scheme: {use: hessian, order: 4}
    diffusivity:
      - [across + 4*extra, 4*extra, 2*extra]
      - [4*extra, across + 4*extra, 2*extra]
      - [2*extra, 2*extra, across + extra]
    initial: gaussian
time: {start: 1.5, end: 3}
exact: {c: gaussian}
expect:
  - {result: errors.c.l2, max: 3e-3}
