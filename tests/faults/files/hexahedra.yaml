# Must: be right.
# A unit cube of hexahedra has volume 1.
body: {shape: {use: mesh, file: hex.vtu}, spacing: 0.125}
physics: [{use: sph-diffusion, diffusivity: 1, initial: 1}]
time: {end: 1}
expect: [{result: fields.c.total, value: 1, relative: 1e-6}]
