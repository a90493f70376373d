# Must: be right.
# The left edge is in the Gmsh groups "left" and "outer" (walls.geo). The inflow through "outer" is
# 6, the whole perimeter of the 2 by 1 plate.
body: {shape: {use: mesh, file: walls.msh}, spacing: 0.1}
physics: [{use: sph-diffusion, diffusivity: 1, boundaries: [{at: outer, flux: 1}]}]
time: {end: 1}
expect: [{result: fields.c.total, value: 6, relative: 1e-6}]
