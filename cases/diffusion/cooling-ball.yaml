# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.25 time.end=0.05
title: A ball cools through its surface, by classic SPH
define:
  # With transfer * radius / diffusivity = 1, the slowest mode is sin(k r) / (k r) with k = pi / 2.
  kr: pi/2 * sqrt(x^2 + y^2 + z^2) + 1e-12
  mode: exp(-pi^2/4 * t) * sin(kr) / kr
body:
  shape: {use: ellipsoid, centre: [0, 0, 0], radii: [1, 1, 1]}
  spacing: 0.1
physics:
  - use: sph-diffusion
    field: T
    diffusivity: 1
    initial: mode
    boundaries:
      - {at: all, transfer: 1, ambient: 0}
time: {end: 0.5}
exact: {T: mode}
expect:
  - {result: errors.T.l2, max: 0.01}
output:
  probes: {centre: [0, 0, 0], surface: [1, 0, 0]}
  probe_every: 0.05
