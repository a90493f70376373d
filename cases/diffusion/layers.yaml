# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: as it stands
title: Steady conduction through two layers, one a hundred times more conductive
define:
  inner: 1
  outer: 100
  film: 5    # the transfer coefficient at the cooled face
  # The layers and the film are three resistances in series.
  flux: 1 / (0.5/inner + 0.5/outer + 1/film)
body:
  shape: {use: box, min: [0, 0], max: [1, 0.25]}
  spacing: 0.025
physics:
  - use: asph-diffusion
    field: T
    diffusivity: "x < 0.5 ? inner : outer"
    boundaries:
      - {at: x_min, value: 1}
      - {at: x_max, transfer: film, ambient: 0}
time: steady
exact: {T: "1 - flux * (min(x, 0.5)/inner + max(x - 0.5, 0)/outer)"}
expect:
  - {result: errors.T.max, max: 1e-8}
output:
  lines: {across: {from: [0, 0.125], to: [1, 0.125], points: 81}}
