# Must: be right.
# "deg C" is degrees Celsius, not an angle times a charge, so the wall is at 293.15 K.
body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.25}
physics: [{use: sph-diffusion, diffusivity: 1, boundaries: [{at: x_min, value: 20 deg C}]}]
time: {end: 100}
output: {report: false}
expect: [{result: fields.c.max, value: 293.15, relative: 1e-6}]
