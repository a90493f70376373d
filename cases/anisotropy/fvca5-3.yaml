# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: define.cells=12
# There is no exact solution. The test is that c stays between its wall values, 0 and 1.
title: FVCA5 test 3, oblique flow at a ratio of 1000
define:
  cells: 64
  weak: 1e-3
  co: cos(40*pi/180)
  si: sin(40*pi/180)
body:
  shape: {use: box, min: [0, 0], max: [1, 1]}
  spacing: 1/cells
physics:
  - use: tensor-diffusion
    scheme: monotone
    diffusivity:
      - [co^2 + weak*si^2, (1 - weak)*co*si]
      - [(1 - weak)*co*si, si^2 + weak*co^2]
    boundaries:
      # Along each pair of sides, x + y measures the way from the corner.
      - {at: [x_min, y_min], value: "min(1, max(0.5, 2 - 5*(x + y)))"}
      - {at: [x_max, y_max], value: "min(0.5, max(0, 9 - 5*(x + y)))"}
time: steady
expect:
  - {result: fields.c.min, min: -1e-12}
  - {result: fields.c.max, max: 1 + 1e-12}
