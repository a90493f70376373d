# Must: end with status 3, saying that there is no equilibrium beyond a share of the load.
# The pressure is 1.05 times the limit of an incompressible thick sphere, which is 0.2251 mu.
define: {h: 0.09, p: 0.2364, r: sqrt(x^2+y^2+z^2)}
body:
  shape: {use: implicit, inside: abs(r-1.1)-0.1, min: [0,0,0], max: [1.25,1.25,1.25]}
  spacing: h
physics:
  - use: solid
    material: {use: neo-hookean, young: 2*1.495, poisson: 0.495}
    boundaries:
      - {at: [x_min,y_min,z_min], roller: true}
      - {at: nx*x+ny*y+nz*z<-0.5, pressure: p}
time: steady
output: {probes: {A: [0.57735,0.57735,0.57735]}}
