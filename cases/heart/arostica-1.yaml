# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.005 time.end=0.002
title: Arostica 2025 case 1, a ventricle that contracts against a pressure
define:
  # The benchmark's springs act along the normals of its mesh's facets. These lean along the meridian
  # and round the hoop (tests/support/facets.py), and so resist sliding. A smooth wall has tilt 0.
  tilt: 0.014
  hoop_tilt: 0.0276*tilt/0.014
  hoop_drag: 1e8*(hoop_tilt^2 - tilt^2)*(y*displacement.z - z*displacement.y)/(y^2 + z^2 + 1e-12)
  # The benchmark's tension obeys dT/dt = -|g| T + 150 kPa max(g, 0). G is the integral of g, which
  # is positive from t_on to t_off, and the solution is written with it.
  width: 0.005
  t_on: 0.16 + width*log(6)/2
  t_off: 0.484 - width*log(6)/2
  G: 17.5*width*log(cosh((t - 0.16)/width)/cosh((0.484 - t)/width)) - 30*t
  G_on: 17.5*width*log(cosh((t_on - 0.16)/width)/cosh((0.484 - t_on)/width)) - 30*t_on
  G_off: 17.5*width*log(cosh((t_off - 0.16)/width)/cosh((0.484 - t_off)/width)) - 30*t_off
  rising: 1 - exp(G_on - G)
  falling: (1 - exp(G_on - G_off))*exp(G - G_off)
  # Its pressure p has a rate of the same kind.
  before_diastole: (1 - tanh((t - 0.484)/width))/2
  systole: before_diastole*(1 + tanh((t - 0.17)/width))/2
  b: 35*systole - 30 + 5*before_diastole + 1
body:
  shape:
    use: ventricle
    axis: x
    inner: [0.025, 0.09]
    outer: [0.035, 0.097]
    base: [0.09*5/17, 0.097*5/20]
  spacing: 0.003
physics:
  - use: fibres
    helix: {endocardium: 60, epicardium: -60, axis: [1, 0, 0], sheet_angle: 90}
  - use: passive-myocardium
    law: {use: holzapfel-ogden, variant: arostica, lambda: 1 MPa}
  - use: active-myocardium
    tension: "1.5e5*(t < t_on ? 0 : t < t_off ? rising : falling)"
  - use: lumped
    rates: {p: "-abs(b)*p + 16000*max(b, 0) + 7000*before_diastole"}
  - use: solid
    motion: dynamic
    density: 1000
    viscosity: 100
    boundaries:
      - at: epicardium
        normal_spring: 1e8
        normal_dashpot: 5e3
        spring: 1e8*tilt^2
        traction: [0, hoop_drag*z, -hoop_drag*y]
      - {at: endocardium, pressure: p}
      - {at: base, spring: 1e5, dashpot: 5e3}
time: {end: 0.48}    # the benchmark goes on to 1
output:
  probes: {p0: [0.025, 0.03, 0], p1: [0, 0.03, 0]}
  probe_every: 0.01
# The participants' mean. This spacing samples the helix coarsely; arostica-peak.yaml is finer.
expect:
  - {probe: p0.displacement.x, time: 0.48, value: -0.03535, relative: 0.08}
  - {probe: p0.displacement.z, time: 0.48, value: 0.006062, relative: 0.3}    # the twist, a fifth low
  - {probe: p1.displacement.x, time: 0.48, value: -0.02708, relative: 0.08}
