# Must: be right.
# All four nodal fibres lie within 11.3 degrees of the x axis, two with the other sign, as
# eigenvectors come. f and -f are one fibre, so |fibre.x| >= cos 11.3 deg = 0.98 everywhere.
body: {shape: {use: mesh, file: signs.vtu}, spacing: 1/11}
physics:
  - {use: fibres, from: f0}
  - {use: sph-diffusion, diffusivity: 1e-9, initial: abs(fibre.x)}
time: {end: 1}
expect: [{result: fields.c.min, min: 0.98}]
