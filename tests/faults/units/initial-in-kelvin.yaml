# Must: be right.
# A unit of one letter is a unit, unless a field has its name.
body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.25}
physics: [{use: sph-diffusion, diffusivity: 1, initial: 293 K}]
time: {end: 1}
expect: [{result: fields.c.max, value: 293, relative: 1e-9}]
