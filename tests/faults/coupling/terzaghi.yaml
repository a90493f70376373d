# Must: be right.
# A full column under load, drained at the top. The water bears 0.8 of the load at first, and leaves by its
# flux: Terzaghi's series gives U = 0.50409 at Tv = 0.2.
define: {h: 0.05, E: 1e6, Cp: 1e7, c0: 0.4, cv: 1/(1 + c0*Cp/E)}
body: {shape: {use: box, min: [0, 0], max: [4*h, 1 + h]}, spacing: h}
physics:
  - use: solid
    material: {use: neo-hookean, young: E, poisson: 0}
    boundaries: [{at: [x_min, x_max, y_min], roller: true}, {at: y_max, pressure: 1e3}]
  - use: porous-fsi
    porosity: 0.4
    initial: c0
    flux_law: linear
    diffusivity: 1
    pressure_coefficient: Cp
    contact: {where: y > 1}
time: {end: 0.2/cv, step: 0.2/cv/1000}
output: {probes: {top: [2*h, 1]}}
expect: [{probe: top.displacement.y, value: -1e-3*(1 - 0.8*(1 - 0.50409)), relative: 0.02}]
