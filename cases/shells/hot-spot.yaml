# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.2 time.end=0.05
title: A torch on a dome of two plies, which thickens towards its rim
define: {power: 1, width: 0.15}
body:
  shape:
    use: shell
    of: {use: ellipsoid, radii: [1, 1, 1]}
    at: z > 0
    side: inside
    thickness: [0.02*(2 - z), 0.005]
    layers: [3, 1]
  spacing: 0.04
physics:
  - use: asph-diffusion
    field: T
    diffusivity: "ply == 1 ? 0.01 : 1"
    boundaries:
      - {at: outer, flux: power/(pi*width^2)*exp(-((x - 0.6)^2 + y^2 + (z - 0.8)^2)/width^2)}
time: {end: 0.2}
output: {probes: {spot: [0.6, 0, 0.8]}}
# The dome holds all that the torch has brought.
expect: [{result: fields.T.total, value: 0.2*power, relative: 0.005}]
