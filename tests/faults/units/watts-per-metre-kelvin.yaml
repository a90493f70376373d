# Must: be right.
# W/mK is watts per metre and kelvin, so steel's 50 / (7800 * 500) is 1.282e-5 m^2/s.
define: {k: 50 W/mK, rho: 7800 kg/m3, cp: 500 J/kg/K}
body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.25}
physics: [{use: sph-diffusion, diffusivity: k/(rho*cp), initial: k/(rho*cp)}]
time: {end: 1}
output: {report: false}
expect: [{result: fields.c.max, value: 1.282e-5, relative: 1e-3}]
