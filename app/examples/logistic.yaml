title: Logistic growth from an uneven start
define:
  answer: 1 / (1 + exp(5*x - 2*t))
body:
  shape: {use: box, min: [0, 0], max: [1, 0.5]}
  spacing: 0.025
physics:
  - use: logistic
    rate: 2
    initial: answer
time: {end: 1}
exact: {n: answer}
expect: [{result: errors.n.max, max: 1e-12}]
