# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: define.cells=20
# With no solid the body is rigid, and the wet disc has an exact solution with a sharp front.
title: Barenblatt's spreading drop
define:
  cells: 100
  barenblatt: max(0, 0.3/sqrt(t) - (x^2 + y^2)/(8*t))
body:
  shape: {use: box, min: [-3, -3], max: [3, 3]}
  spacing: 6/cells
physics:
  - use: porous-fsi
    porosity: 0.4
    diffusivity: 1
    initial: barenblatt
time: {start: 1, end: 8}
exact: {saturation: barenblatt}
expect:
  - {result: errors.saturation.l2, max: 5e-3}
  - {result: fields.saturation.run_min, min: 0}
