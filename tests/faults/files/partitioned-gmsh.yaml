# Must: be right.
# A partitioned Gmsh 4.1 file keeps its groups: the plate is region 7 (split.geo).
body: {shape: {use: mesh, file: split.msh}, spacing: 0.1}
physics: [{use: sph-diffusion, diffusivity: 1, initial: region}]
time: {end: 1}
expect: [{result: fields.c.min, value: 7, relative: 1e-6}]
