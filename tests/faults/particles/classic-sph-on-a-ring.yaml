# Must: be right, or warn.
# A ring of four layers has the mode cos(2 theta) exp(-4 t). The classic sum is of first order at its wall, and says so.
define: {w: 0.02, L: 4, r: sqrt(x^2+y^2), ri: 1-w/2, ro: 1+w/2}
body:
  shape: {use: difference, of: [{use: ellipsoid, radii: [ro,ro]},{use: ellipsoid, radii: [ri,ri]}]}
  spacing: w/L
physics:
  - use: sph-diffusion
    diffusivity: 1
    initial: 1+(x^2-y^2)/r^2
time: {end: 0.25}
exact: {c: 1+(x^2-y^2)/r^2*exp(-4*t)}
output: {probes: {p: [1,0]}}
expect: [{result: errors.c.l2, max: 2e-3}]
