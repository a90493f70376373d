# Must: be right.
# An array of the mesh that the case never uses holds a NaN, which must not end the run.
body: {shape: {use: mesh, file: nan.vtu}, spacing: 0.1}
physics: [{use: sph-diffusion, diffusivity: 1, initial: 1}]
time: {end: 1}
expect: [{result: fields.c.total, value: 1, relative: 1e-6}]
