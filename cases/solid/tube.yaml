# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.15
title: A quarter of a thick rubber tube under pressure, between two symmetry planes
# Lame's solution, for a small pressure.
define:
  a: 1
  b: 1.5
  p: 10
  E: 1e6
  nu: 0.49
  radial: p*a^2*(1 + nu)/(E*(b^2 - a^2))*(1 - 2*nu + b^2/(x^2 + y^2))
body:
  shape:
    use: implicit
    inside: max(a - sqrt(x^2 + y^2), sqrt(x^2 + y^2) - b, -x, -y)
    min: [0, 0]
    max: [b, b]
  spacing: 0.05
physics:
  - use: solid
    material: {use: neo-hookean, young: E, poisson: nu}
    boundaries:
      - {at: nx*x + ny*y < -a/2, pressure: p}
      - {at: abs(nx*x + ny*y) < a/2, roller: true}
time: steady
exact: {displacement: [radial*x, radial*y]}
expect:
  - {result: errors.displacement.l2, max: 0.01}
