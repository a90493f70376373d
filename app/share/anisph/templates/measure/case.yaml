title: The centre of a fading wave moves to the middle
body:
  shape: {use: box, min: [0, 0], max: [1, 0.2]}
  spacing: 0.025
physics:
  - {use: asph-diffusion, diffusivity: 0.1, initial: 1 + cos(pi*x)}
time: {end: 1}
measures:
  centre: {use: @NAME@, of: c}
expect:
  - {result: measures.centre.x, value: 1/2 - 2/pi^2*exp(-0.1*pi^2), relative: 1e-3}
  - {probe: centre.y, value: 0.1, relative: 1e-6}
