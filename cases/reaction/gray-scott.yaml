# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.04 time.end=20
title: Gray-Scott spots divide and fill a periodic square
define:
  feed: 0.03
  kill: 0.062
  # Two unequal patches, so that the pattern has no symmetry.
  seed: hypot(x - 0.45, y - 0.5) < 0.06 || hypot(x - 0.56, y - 0.57) < 0.04
body:
  shape: {use: box, min: [0, 0], max: [1, 1]}
  spacing: 0.01
  periodic: [x, y]
physics:
  - {use: sph-diffusion, field: u, diffusivity: 2.0e-5, initial: 1 - 0.5*seed}
  - {use: sph-diffusion, field: v, diffusivity: 1.0e-5, initial: 0.25*seed}
  - use: reaction
    rates:
      u: -u*v^2 + feed*(1 - u)
      v: u*v^2 - (feed + kill)*v
time: {end: 3000, tolerance: 3.0e-4}   # a pattern needs no finer steps
output:
  every: 200
  probes: {centre: [0.5, 0.5]}
  probe_every: 20
