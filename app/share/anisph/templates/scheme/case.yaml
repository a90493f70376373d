title: One mode decays, with each kind of wall
define:
  dx: 0.1
  dy: 0.02
  mode: exp(-(4*dx + 9*dy)*t) * cos(2*x - 1)
  answer: mode * cos(3*y)
body:
  shape: {use: box, min: [0, 0], max: [1, 0.5]}
  spacing: 0.02
physics:
  - use: tensor-diffusion
    scheme: @NAME@
    diffusivity: [[dx, 0], [0, dy]]
    initial: answer
    boundaries:
      - {at: x_min, value: answer}
      - {at: x_max, transfer: 2*dx*tan(2*x - 1), ambient: 0}
      - {at: y_max, flux: -3*dy * mode * sin(3*y)}
time: {end: 1}
exact: {c: answer}
expect: [{result: errors.c.l2, max: 1e-3}]
