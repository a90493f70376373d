# Must: be right, or warn.
# Sovinec's test at a ratio of 100: cos(pi x) cos(pi y) is exact at any ratio (Sovinec and others, 2004).
# The default scheme leaks here, and says so.
define: {n: 64, R: 100, bx: cos(pi*x)*sin(pi*y), by: -sin(pi*x)*cos(pi*y), b2: bx^2+by^2+1e-30}
body: {shape: {use: box, min: [-0.5,-0.5], max: [0.5,0.5]}, spacing: 1/n}
physics:
  - use: tensor-diffusion
    diffusivity: [[1+(R-1)*bx^2/b2,(R-1)*bx*by/b2],[(R-1)*bx*by/b2,1+(R-1)*by^2/b2]]
    source: 2*pi^2*cos(pi*x)*cos(pi*y)
    boundaries: [{at: all, value: 0}]
time: steady
exact: {c: cos(pi*x)*cos(pi*y)}
output: {probes: {o: [0,0]}}
expect: [{probe: o.c, value: 1, relative: 0.03}]
