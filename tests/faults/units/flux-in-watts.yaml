# Must: be refused.
# Steel (k = 45 W/m/K) heated by a flux in W/m^2. Without a heat capacity it must be refused.
# With one it is 79.31 C, by the half-space solution for a constant flux (Carslaw and Jaeger).
body: {shape: {use: box, min: [0, 0], max: [0.2, 0.004]}, spacing: 0.001}
physics:
  - {use: asph-diffusion, field: T, diffusivity: 1.4e-5 m^2/s, initial: 35, boundaries: [{at: x_min, flux: 3.2e5 W/m^2}]}
time: {end: 30}
output: {probes: {p: [0.025, 0.002]}}
expect: [{probe: p.T, value: 79.31, relative: 0.01}]
