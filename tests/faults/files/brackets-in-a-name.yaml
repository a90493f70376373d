# Must: be right.
# A part whose name holds ( ) & = < or a comma is picked by that name. The inflow is the hole's
# perimeter, 0.6 pi.
body:
  shape: {use: difference, of: [{use: box, min: [-1, -1], max: [1, 1]}, {use: ellipsoid, radii: [0.3, 0.3], name: inlet (hot)}]}
  spacing: 0.05
physics: [{use: sph-diffusion, scheme: monotone, diffusivity: 1, boundaries: [{at: inlet (hot), flux: 1}]}]
time: {end: 1}
expect: [{result: fields.c.total, value: 1.885, relative: 0.01}]
