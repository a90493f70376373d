# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.2 time.end=0.1
title: A thick tube of soft metal yields from its bore, and keeps a residual stress when it is unloaded
# Hill's solution, for small strain and no change of volume: at t = 1 it has yielded out to `front`.
define:
  a: 1
  b: 2
  front: 1.5
  shear: 80e9
  k: 10e6    # the yield stress in shear
  nu: 0.4995
  p: k*(2*log(front/a) + 1 - (front/b)^2)
  loaded: k*front^2/(2*shear*b)
  recoil: p*a^2*b/(2*shear*(b^2 - a^2))
body:
  shape:
    use: implicit
    inside: max(a - sqrt(x^2 + y^2), sqrt(x^2 + y^2) - b, -x, -y)
    min: [0, 0]
    max: [b, b]
  spacing: 0.05
physics:
  - use: solid
    material: {use: plastic, young: 2*shear*(1 + nu), poisson: nu, yield_stress: sqrt(3)*k}
    boundaries:
      - {at: nx*x + ny*y < -a/2, pressure: "p*(t < 1 ? t : 2 - t)"}
      - {at: abs(nx*x + ny*y) < a/2, roller: true}
time: {end: 2}
output:
  probes: {outside: [b, 0]}
  probe_every: 0.125
expect:
  - {probe: outside.displacement.x, time: 1, value: loaded, relative: 0.01}
  - {probe: outside.displacement.x, value: loaded - recoil, absolute: 0.01*loaded}
