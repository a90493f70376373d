# The case of `anisph test-plugin`, before the changes that changes.ini makes for a kind of plugin.
define:
  bump: 0.2 + exp(-((x - 0.4)^2 + (y - 0.3)^2) / 0.05)
body:
  shape: {use: box, min: [0, 0], max: [1, 0.6]}
  spacing: 0.025
physics:
  - use: tensor-diffusion
    diffusivity: [[0.02, 0], [0, 0.01]]
    initial: bump
    boundaries:
      - {at: x < 0.2, value: 0.2}
time: {end: 0.2}
