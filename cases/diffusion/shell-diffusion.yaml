# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.2
title: Diffusion along a spherical skin, a thousandth as thick as its radius
define:
  r2: x^2 + y^2 + z^2
  p4: (35*z^4/r2^2 - 30*z^2/r2 + 3)/8    # its Laplacian is -20 p4 / r2
body:
  shape: {use: shell, of: {use: ellipsoid, radii: [1, 1, 1]}, thickness: 0.001, layers: 4}
  spacing: 0.04
physics:
  - {use: asph-diffusion, diffusivity: 1, source: (20/r2 + 1)*p4 - c}
time: steady
exact: {c: p4}
expect:
  - {result: errors.c.l2, max: 3e-3}
  - {result: particles, max: 40000}
