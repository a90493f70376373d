# Must: be right.
# A wave along a fibre at 45 degrees sees the sign of D's off-diagonal entries. It starts as Nagumo's
# front, v = 1 / (1 + exp(s sqrt(k / (2 D)))), whose speed is (1 - 2a) sqrt(k D / 2) = 0.7 sqrt(8).
define: {s: (x + y - 12)/sqrt(2), speed: 0.7*sqrt(8)}
body: {shape: {use: box, min: [0, 0], max: [20, 20]}, spacing: 0.2}
physics:
  - {use: fibres, fibre: [1, 1]}
  - use: electrophysiology
    cell: {use: aliev-panfilov, epsilon0: 0, mu1: 0, time_unit: 1}
    d_iso: 0.8
    d_ani: 1.2
    initial: {v: 1/(1 + exp(s*sqrt(2)))}
    threshold: -30
time: {end: 5}
output: {probes: {p: [10, 10]}, report: false}
expect:
  - {probe: p.activation_time, value: 8/sqrt(2)/speed, relative: 0.02}
