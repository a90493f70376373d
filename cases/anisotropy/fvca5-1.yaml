# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: define.cells=12
title: FVCA5 test 1.1, mild anisotropy
define:
  cells: 64
body:
  shape: {use: box, min: [0, 0], max: [1, 1]}
  spacing: 1/cells
physics:
  - use: tensor-diffusion
    scheme: monotone
    diffusivity: [[1.5, 0.5], [0.5, 1.5]]
    source: 48*x*(1 - x) + 48*y*(1 - y) - 16*(1 - 2*x)*(1 - 2*y)
    boundaries:
      - {at: all, value: 0}
time: steady
exact: {c: 16*x*(1 - x)*y*(1 - y)}
expect:
  - {result: errors.c.l2, max: 1e-3}
