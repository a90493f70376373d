# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=5 time.end=20
title: A plume drifts past a pumping well, which captures part of it
# Metres and days. The well draws water from a strip pumping/drift = 30 m wide upstream, and the
# spill lies on that strip's edge: on the streamline that ends at the stagnation point. So the well
# gets about half of it, and the rest drifts on.
define:
  drift: 1
  pumping: 30    # for each metre of depth and unit of porosity
  r2: x^2 + y^2
  edge: 14.14    # at x = -78, where y = pumping/drift*atan2(y, x)/(2*pi)
  spill: exp(-((x + 78)^2 + (y - edge)^2)/50)/(50*pi)
body:
  shape: {use: box, min: [-120, -50], max: [200, 80]}
  spacing: 2
physics:
  - use: asph-diffusion
    scheme: monotone
    diffusivity: 1.2
    velocity: [drift - pumping/(2*pi)*x/r2, -pumping/(2*pi)*y/r2]
    point_sources: [{at: [0, 0], rate: -pumping*c}]
    initial: spill
time: {end: 160}
output:
  probes: {well: [0, 0], downstream: [40, 8]}
expect:
  - {result: fields.c.total, value: 0.5, absolute: 0.1}
  - {result: fields.c.run_min, min: -1e-12}
