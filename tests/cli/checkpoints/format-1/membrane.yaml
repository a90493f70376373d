title: The clamped Nafion strip, against finite elements at 100 s
units: {length: mm, time: s, mass: t}
body: {shape: {use: box, min: [0, 0], max: [5, 0.125]}, spacing: [0.125, 0.125/6]}
physics:
  - use: solid
    material: {use: almansi, young: 8.242 MPa, poisson: 0.2631}
    boundaries: [{at: [x_min, x_max], displacement: [0, 0]}]
  - use: porous-fsi
    porosity: 0.4
    diffusivity: 1e-10 m^2/s
    pressure_coefficient: 3 MPa
    fluid_density: 1000 kg/m^3
    contact: {where: abs(x - 2.5) < 0.75 && y > 0.0625, until: 50}
time: {end: 100}
output: {probes: {centre: [2.5, 0.0625]}, probe_every: 25}
expect: [{probe: centre.displacement.y, value: 0.485, relative: 0.04}]
