# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.6 time.end=0.5
title: A water drop on a curved Nafion cap, which swells and then dries through its faces
units: {length: mm, time: s, mass: t}
define: {radius: 5, rim: 2.5, drop: 1, thickness: 0.125}
body:
  shape:
    use: shell
    of: {use: ellipsoid, radii: [radius, radius, radius]}
    at: z > sqrt(radius^2 - rim^2)
    thickness: thickness
    layers: 4
  spacing: 0.25
physics:
  - use: solid
    material: {use: almansi, young: 8.242 MPa, poisson: 0.2631}
    boundaries: [{at: edge, displacement: [0, 0, 0]}]
  - use: porous-fsi
    porosity: 0.4
    diffusivity: 1e-10 m^2/s
    pressure_coefficient: 3 MPa
    contact: {where: x^2 + y^2 < drop^2 && depth > 0.5, until: 100}
    boundaries: [{at: [inner, outer], evaporation: 2e-7 m/s}]
time: {end: 600}
output:
  every: 50
  probes: {crown: [0, 0, radius]}
  probe_every: 25
expect:
  - {result: fields.saturation.run_min, min: 0}
