# Must: be right.
# A positive sheet angle leans the sheet from the outward normal towards the long axis.
body: {shape: {use: box, min: [0, 0, 0], max: [1, 1, 1]}, spacing: 0.2}
physics:
  - use: fibres
    helix: {endocardium: 0, epicardium: 0, inner: z_min, outer: z_max, axis: [1, 0, 0], sheet_angle: 30}
output: {probes: {p: [0.5, 0.5, 0.5]}, report: false}
expect:
  - {probe: p.sheet.x, value: 0.5, absolute: 1e-6}
