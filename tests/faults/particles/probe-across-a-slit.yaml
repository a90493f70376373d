# Must: be right.
# A slit parts the body in two. A probe beside it, in the part that is held at 1, reads 1.
define: {h: 0.05, g: 0.005, x0: 1.01, m: 0}
body:
  shape: {use: difference, of: [{use: box, min: [0,0], max: [2,1]},{use: polygon, points: [[x0,-0.1],[x0+g,-0.1],[x0+g+m,1.1],[x0+m,1.1]]}]}
  spacing: h
physics:
  - use: asph-diffusion
    scheme: monotone
    diffusivity: 1
    boundaries: [{at: x_min, value: 1},{at: x_max, value: 0}]
time: steady
output: {probes: {p: [0.8,0.5], q: [0.995,0.5]}}
expect: [{probe: q.c, value: 1, relative: 0.01}]
