# Must: be right.
# The flux is q = -density D grad c in the current frame. The bar is stretched to twice its length, so
# c falls by J = 2 and lengths double: q = -1 * 1e-6 * 0.1 / 2 / 2.
body: {shape: {use: box, min: [0, 0], max: [1, 0.3]}, spacing: 0.05}
physics:
  - use: solid
    material: {use: neo-hookean, young: 1, poisson: 0.3}
    boundaries: [{at: all, displacement: [x*t, 0]}]
  - {use: porous-fsi, porosity: 0.9, diffusivity: 1e-6, pressure_coefficient: 0, fluid_density: 1,
     flux_law: linear, initial: 0.2 + 0.1*x}
time: {end: 1, step: 0.25}
output: {probes: {p: [0.5, 0.15]}, report: false}
expect:
  - {probe: p.fluid_flux.x, value: -2.5e-8, relative: 0.01}
