# Must: be right.
# The arrays Na+ = 1 and Na- = 2 both come down to `Na`. The first keeps it, and the other's name is
# told.
body: {shape: {use: mesh, file: field-names.vtk}, spacing: 0.05}
physics: [{use: sph-diffusion, diffusivity: 1, initial: Na}]
time: {end: 1e-9}
output: {report: false}
expect: [{result: fields.c.max, value: 1, relative: 1e-6}]
