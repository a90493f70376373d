title: A block pulled between rollers
define:
  shear: 1000
  lame: 2000
  stretch: 1 + 0.3*t
  # The force on unit reference area that holds this stretch.
  pull: shear*(stretch - 1/stretch) + lame*log(stretch)/stretch
body:
  shape: {use: box, min: [0, 0], max: [1, 0.5]}
  spacing: 0.04
physics:
  - use: solid
    material: {use: @NAME@, mu: shear, lambda: lame}
    motion: static
    boundaries:
      - {at: [x_min, y_min, y_max], roller: true}
      - {at: x_max, traction: [pull, 0]}
time: {end: 1}
exact: {displacement: [(stretch - 1)*x, 0]}
expect: [{result: errors.displacement.l2, max: 1e-3}]
output:
  every: 0.25
  probes: {end: [1, 0.25]}
  probe_every: 0.25
