# Must: be right.
# Two unit cubes touch but were meshed apart (touching.geo). The buried face is no wall, so the
# inflow is 10, the outside of the 2 by 1 by 1 bar.
body: {shape: {use: mesh, file: touching.msh}, spacing: 0.1}
physics: [{use: sph-diffusion, diffusivity: 1, boundaries: [{at: all, flux: 1}]}]
time: {end: 1}
expect: [{result: fields.c.total, value: 10, relative: 0.01}]
