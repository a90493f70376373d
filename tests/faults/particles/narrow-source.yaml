# Must: be right, or warn.
# A Gaussian source narrower than the spacing delivers its integral, pi * 0.04.
body: {shape: {use: box, min: [-5, -5], max: [5, 5]}, spacing: 1}
physics: [{use: sph-diffusion, diffusivity: 1, source: exp(-(x^2 + y^2) / 0.04)}]
time: {end: 1}
expect: [{result: fields.c.total, value: 0.1257, relative: 0.1}]
