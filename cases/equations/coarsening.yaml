# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.0625 define.width=0.06 time.end=0.05
title: A mixture separates, and its domains coarsen
define:
  width: 0.018   # of an interface, over the root of two
body:
  shape: {use: box, min: [0, 0], max: [1, 1]}
  spacing: 1/80
  periodic: [x, y]
physics:
  - use: equations   # Cahn and Hilliard's
    fields:
      mu: c^3 - c - width^2*laplacian(c)
      energy: (c^2 - 1)^2/4 - width^2*c*laplacian(c)/2
    rates: {c: laplacian(mu)}
    initial: {c: 0.2*(random() - 0.5)}
time: {end: 0.5, tolerance: 1.0e-4}   # a pattern needs no finer steps
measures:
  free_energy: {use: integral, of: energy}
  mixture: {use: mean, of: c}
output:
  every: 0.025
