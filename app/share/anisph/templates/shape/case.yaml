title: Heat enters a ring from outside
define:
  r: sqrt(x^2 + y^2)
  answer: r^2 + 4*t + log(r)
body:
  shape: {use: @NAME@, centre: [0, 0], inner: 0.5, outer: 1}
  spacing: 0.04
physics:
  - use: tensor-diffusion
    diffusivity: 1
    initial: answer
    boundaries:
      - {at: inside, value: answer}
      - {at: outside, flux: 3}
time: {end: 0.2}
exact: {c: answer}
expect: [{result: errors.c.l2, max: 2e-3}]
