# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: time.end=0.01
title: A cantilever that swings in its first mode
# It starts straight, with the mode's shape as its velocity. By beam theory in plane strain the tip
# then moves as (speed / omega) sin(omega t).
define:
  length: 0.2
  thickness: 0.01
  speed: 0.01
  k: 1.8751/length
  omega: k^2*thickness*sqrt(2e6/0.91/12/1000)
  shape: (cosh(k*x) - cos(k*x) - 0.7341*(sinh(k*x) - sin(k*x)))/2
  slope: k*(sinh(k*x) + sin(k*x) - 0.7341*(cosh(k*x) - cos(k*x)))/2
body:
  shape: {use: box, min: [0, -thickness/2], max: [length, thickness/2]}
  spacing: [thickness/3, thickness/6]
physics:
  - use: solid
    material: {use: neo-hookean, young: 2 MPa, poisson: 0.3}
    motion: dynamic
    density: 1000
    initial: {velocity: [-speed*y*slope, speed*shape]}
    boundaries:
      - {at: x_min, displacement: [0, 0]}
time: {end: 2*pi/omega}
output:
  probes: {tip: [length, 0]}
  probe_every: 2*pi/omega/40
expect:
  - {probe: tip.displacement.y, value: 0, absolute: 0.06*speed/omega}    # 1% of the frequency
