title: A spill drifts and disperses in groundwater
units: {length: m, time: day}
define:
  ux: 0.4
  uy: 0.3
  speed: sqrt(ux^2 + uy^2)
  along: 0.6*speed      # dispersion along the flow, and across it
  across: 0.2*speed
  s: (ux*x + uy*y) / speed - speed*t
  n: (ux*y - uy*x) / speed
  spill: exp(-s^2/(4*along*t) - n^2/(4*across*t)) / (4*pi*t*sqrt(along*across))
  dxy: (along - across) * ux*uy / speed^2
body:
  shape: {use: box, min: [-10, -10], max: [50, 40]}
  spacing: 0.5
  periodic: [x, y]      # the gradient knows no inflow condition
physics:
  - use: advection
    velocity: [ux, uy]
  - use: tensor-diffusion
    diffusivity: [[across + dxy*ux/uy, dxy], [dxy, across + dxy*uy/ux]]
    initial: spill
time: {start: 20, end: 60}
exact: {c: spill}
expect: [{result: errors.c.l2, max: 0.013}]
output:
  every: 10
