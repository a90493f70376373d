# Must: be right, or warn.
# A coating between two rows of particles holds half of the wall's resistance: 0.25 in the middle.
define: {h: 0.025, c: 0.01, k: 0.01}
body: {shape: {use: box, min: [0,0], max: [1,1+c]}, spacing: [0.25,h]}
physics:
  - use: asph-diffusion
    field: T
    diffusivity: "y>1 ? k : 1"
    boundaries: [{at: y_min, value: 0},{at: y_max, value: 1}]
time: steady
output: {probes: {p: [0.5,0.5]}}
expect: [{probe: p.T, value: 0.25, relative: 0.05}]
