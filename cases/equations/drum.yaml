# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.1
title: A drum swings in its second round mode
define:
  k: 5.520078110286311   # the second zero of j0
  mode: j0(k*hypot(x, y))*cos(k*t)
body:
  shape: {use: ellipsoid, radii: [1, 1]}
  spacing: 0.02
physics:
  - use: equations
    rates: {u: v, v: laplacian(u)}
    initial: {u: mode}
    boundaries:
      u: [{at: all, value: 0}]
time: {end: 4*pi/k}
exact: {u: mode}
expect: [{result: errors.u.l2, max: 5.0e-3}]
output:
  probes: {centre: [0, 0]}
