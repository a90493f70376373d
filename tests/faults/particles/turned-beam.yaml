# Must: be right.
# A turned cantilever of stretched particles bends by 4 P L^3 (1 - nu^2) / (E t^3).
define: {C: cos(pi/6), S: sin(pi/6), along: nx*C + ny*S, load: 1e-5}
body:
  shape: {use: points, file: turned-beam.csv, wall: {use: polygon, points: [[0, 0], [40*C, 40*S], [40*C - S, 40*S + C], [-S, C]]}}
physics:
  - use: solid
    material: {use: st-venant, young: 1000, poisson: 0.3}
    boundaries: [{at: along < -0.5, displacement: [0, 0]}, {at: along > 0.5, traction: [load*S, -load*C]}]
time: steady
output: {probes: {tip: [40*C - S/2, 40*S + C/2]}}
expect: [{probe: tip.displacement.y, value: -C*4*load*40^3*0.91/1000, relative: 0.05}]
