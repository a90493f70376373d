# Must: be right.
# Outside Gmsh, meshes mark their walls with an array. The inflow is 1, the area of the face where
# tag is 2.
body: {shape: {use: mesh, file: label.vtu}, spacing: 0.125}
physics: [{use: sph-diffusion, diffusivity: 1, boundaries: [{at: tag > 1.999, flux: 1}]}]
time: {end: 1}
expect: [{result: fields.c.total, value: 1, relative: 0.01}]
