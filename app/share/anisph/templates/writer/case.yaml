title: A fading wave, written as text too
body:
  shape: {use: box, min: [0, 0], max: [1, 0.2]}
  spacing: 0.025
physics:
  - {use: asph-diffusion, diffusivity: 0.1, initial: cos(pi*x)}
time: {end: 1}
exact: {c: cos(pi*x)*exp(-0.1*pi^2*t)}
expect: [{result: errors.c.l2, max: 2e-3}]
output:
  every: 0.5
  writers: [vtu, report, {use: @NAME@, field: c}]
