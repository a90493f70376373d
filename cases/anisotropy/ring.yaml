# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: define.cells=16 time.end=20
# Heat spreads along circles only, until it fills the ring. It must never fall below 10.
title: The ring test of Sharma and Hammett
define:
  cells: 128
  along: 0.01
  across: 1e-3*along   # the test has none, but D must be positive definite
  r2: x^2 + y^2
  in_ring: r2 > 0.5^2 && r2 < 0.7^2
body:
  shape: {use: box, min: [-1, -1], max: [1, 1]}
  spacing: 2/cells
physics:
  - use: tensor-diffusion
    field: temperature
    scheme: monotone
    diffusivity:
      - [across + along*y^2/r2, -along*x*y/r2]
      - [-along*x*y/r2, across + along*x^2/r2]
    initial: "in_ring && abs(y) < x*tan(pi/12) ? 12 : 10"
time: {end: 200}
exact: {temperature: "in_ring ? 10 + 1/6 : 10"}
expect:
  - {result: fields.temperature.run_min, min: 10 - 1e-10}
  - {result: fields.temperature.run_max, max: 12 + 1e-10}
