# Must: be refused.
# Beside a value in degC and a diffusivity, a flux must be in K m/s. W/m^2 needs a conductivity.
body: {shape: {use: box, min: [0, 0], max: [200, 1000]}, spacing: 50}
physics:
  - use: sph-diffusion
    diffusivity: 1e-6 m^2/s
    boundaries: [{at: y_min, flux: 60 mW/m^2}, {at: y_max, value: 10 degC}]
time: steady
