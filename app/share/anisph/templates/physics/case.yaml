title: A wave that diffuses and decays
define:
  d: 0.05
  k: 0.7
  answer: exp(-k*t) * (1 + exp(-d*pi^2*t) * cos(pi*x))
body:
  shape: {use: box, min: [0, 0], max: [1, 0.5]}
  spacing: 0.02
physics:
  - use: asph-diffusion
    diffusivity: d
    initial: answer
  - use: @NAME@
    rate: k
time: {end: 1}
exact: {c: answer}
expect: [{result: errors.c.l2, max: 5e-4}]
output:
  every: 0.25
  probes: {left: [0, 0.25]}
  probe_every: 0.05
