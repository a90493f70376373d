# Must: be right, or warn.
# A neck thinner than the spacing joins two blocks, so the value is 1 everywhere at long times.
body:
  shape:
    use: union
    of: [{use: box, min: [0, 0], max: [1, 1]}, {use: box, min: [1, 0.48], max: [1.5, 0.52]}, {use: box, min: [1.5, 0], max: [2.5, 1]}]
  spacing: 0.1
physics: [{use: tensor-diffusion, diffusivity: 1, boundaries: [{at: x < 0.001, value: 1}]}]
time: {end: 1000}
expect: [{result: fields.c.min, min: 0.99}]
