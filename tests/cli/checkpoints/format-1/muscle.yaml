title: The action potential against its spectral trace, in tissue that it moves
body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.1}
physics:
  - {use: fibres, fibre: [1, 0]}
  - use: electrophysiology
    cell: {use: aliev-panfilov, k: 8, a: 0.15, b: 0.15, epsilon0: 0.034, mu1: 0.2, mu2: 0.3, time_unit: 1}
    d_iso: 1
    initial: {v: exp(-((x - 1)^2 + y^2) / 0.25)}
  - {use: active-myocardium, k_a: 1}
  - {use: passive-myocardium, law: {use: neo-hookean, young: 1000, poisson: 0.3}}
  - use: solid
    motion: dynamic
    density: 100
    boundaries: [{at: x_min, displacement: [0, 0]}]
time: {end: 4}
output: {probes: {p: [0.3, 0.7]}, probe_every: 1}
expect: [{probe: p.v, value: 0.937, absolute: 0.01}]
