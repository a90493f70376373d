title: A front in tissue that does not recover
units: {length: mm, time: ms}
define:
  d: 0.1
  threshold: 0.15
  # Without recovery, and with k = 1, the front keeps this shape and speed.
  speed: sqrt(d/2) * (1 - 2*threshold)
  front: 1 / (1 + exp((x - 4 - speed*t) / sqrt(2*d)))
body:
  shape: {use: box, min: [0, 0], max: [12, 1]}
  spacing: 0.1
physics:
  - use: electrophysiology
    cell: {use: @NAME@, a: threshold, epsilon: 0}
    d_iso: d
    initial: {v: front}
time: {end: 20}
exact: {v: front}
expect: [{result: errors.v.l2, max: 3e-3}]
output:
  every: 5
  probes: {middle: [6, 0.5]}
  probe_every: 1
