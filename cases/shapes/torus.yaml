# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.2 time.end=0.1
title: A known inflow through the wall of a torus
define: {ring: 1, tube: 0.4}
body:
  shape:
    use: implicit
    inside: (sqrt(x^2 + y^2) - ring)^2 + z^2 - tube^2
    min: [-1.4, -1.4, -0.4]
    max: [1.4, 1.4, 0.4]
  spacing: 0.08
physics:
  - use: tensor-diffusion
    diffusivity: 0.1
    scheme: monotone
    initial: 0
    boundaries: [{at: surface, flux: 1}]
time: {end: 1}
# Flux times time times the area of a torus.
expect: [{result: fields.c.total, value: 4*pi^2*ring*tube, relative: 0.01}]
