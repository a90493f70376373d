# Must: be right.
# A tension that names the deformation is solved for with the balance. The two equations of uniform plane
# strain give -0.13310 mm.
title: A free strip whose tension falls as it shortens
units: {length: mm, time: s, mass: g}
define: {T0: 20000}
body:
  shape: {use: box, min: [0, 0], max: [1, 1]}
  spacing: 0.25
physics:
  - {use: fibres, fibre: [1, 0]}
  - use: active-myocardium
    tension: T0*min(t, 1)*max(0, 1 + 4.9*(deformation_gradient.0 - 1))
  - use: solid
    material: {use: neo-hookean, young: 30 kPa, poisson: 0.45}
    boundaries: [{at: [x_min, y_min], roller: true}]
time: {end: 2, step: 0.01}
output: {probes: {end: [1, 0.5]}, probe_every: 0.25}
expect:
  - {probe: end.displacement.x, time: 1.75, value: -0.13310, relative: 0.01}
  - {probe: end.displacement.x, time: 2, value: -0.13310, relative: 0.01}
