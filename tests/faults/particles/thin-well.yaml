# Must: be right.
# A well of radius 0.15 spacings injects flux x area x time = 1.
define: {rw: 0.015}
body:
  shape: {use: difference, of: [{use: box, min: [-1, -1], max: [1, 1]}, {use: ellipsoid, centre: [0, 0], radii: [rw, rw], name: well}]}
  spacing: 0.1
physics:
  - {use: asph-diffusion, diffusivity: 1, boundaries: [{at: well, flux: 1/(2*pi*rw)}]}
time: {end: 1}
expect: [{result: fields.c.total, value: 1, relative: 0.05}]
