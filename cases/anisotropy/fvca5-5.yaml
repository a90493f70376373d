# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: define.cells=12
# Diffusion is 1000 times faster round the origin than away from it.
title: FVCA5 test 5, rotating anisotropy
define:
  cells: 64
  weak: 1e-3
  r2: x^2 + y^2
  u: sin(pi*x)*sin(pi*y)
  # The first and second derivatives of u along the radius, the first divided by r.
  slope: pi*(x*cos(pi*x)*sin(pi*y) + y*sin(pi*x)*cos(pi*y))/r2
  bend: pi^2*(2*x*y*cos(pi*x)*cos(pi*y)/r2 - u)
body:
  shape: {use: box, min: [0, 0], max: [1, 1]}
  spacing: 1/cells
physics:
  - use: tensor-diffusion
    scheme: hessian   # monotone is far less accurate where so strong a direction turns
    diffusivity:
      - [(weak*x^2 + y^2)/r2, (weak - 1)*x*y/r2]
      - [(weak - 1)*x*y/r2, (x^2 + weak*y^2)/r2]
    source: 2*pi^2*u + (1 - weak)*(bend + slope)
    boundaries:
      - {at: all, value: 0}
time: steady
exact: {c: u}
expect:
  - {result: errors.c.l2, max: 0.02}
