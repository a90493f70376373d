title: A cosine that diffuses and decays
define: {wave: cos(pi*x)*exp(-(pi^2 + 1)*t)}
body: {shape: {use: box, min: [0, 0], max: [1, 0.1]}, spacing: 0.025}
physics:
  - {use: tensor-diffusion, diffusivity: 1, initial: wave}
  - {use: reaction, rates: {c: -c}}
time: {end: 0.1}
exact: {c: wave}
output: {probes: {p: [0, 0]}, probe_every: 0.025}
expect: [{result: errors.c.l2, max: 3e-3}]
