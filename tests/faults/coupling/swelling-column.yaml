# Must: be right.
# A confined column swells from its top by 0.1%, at default steps. Terzaghi's series gives U = 0.50409 at
# Tv = 0.2, with cv = D/(1 + c0 Cp/E).
define: {h: 0.05, E: 1e6, Cp: 1e7, c0: 0.3999, cv: 1/(1 + c0*Cp/E)}
body: {shape: {use: box, min: [0, 0], max: [4*h, 1 + h]}, spacing: h}
physics:
  - use: solid
    material: {use: neo-hookean, young: E, poisson: 0}
    boundaries: [{at: [x_min, x_max, y_min], roller: true}]
  - use: porous-fsi
    porosity: 0.4
    initial: c0
    flux_law: linear
    diffusivity: 1
    pressure_coefficient: Cp
    contact: {where: y > 1}
time: {end: 0.2/cv}
output: {probes: {top: [2*h, 1]}}
expect: [{probe: top.displacement.y, value: 0.50409*Cp*(0.4 - c0)/E, relative: 0.02}]
