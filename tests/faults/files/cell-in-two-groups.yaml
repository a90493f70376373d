# Must: be right.
# The right half is in the groups "whole" (1) and "insert" (2) (regions22.geo). `region` is the
# smaller group there, so the insert has area 1.
body: {shape: {use: mesh, file: regions22.msh}, spacing: 0.05}
physics: [{use: sph-diffusion, diffusivity: 1, initial: region == 2}]
time: {end: 0.001}
expect: [{result: fields.c.initial_total, value: 1, relative: 0.01}]
