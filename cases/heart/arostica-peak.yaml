# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=0.005 time.end=0.005
title: Arostica 2025 case 0A at its peak, 0.48 s, where the ventricle is all but at rest
# Damped motion finds that state in far fewer steps than the beat of arostica.yaml takes, and so on
# twice as many particles through the wall. That file explains the tilt. With
# define.pressure=16065 this is the peak of case 1.
define:
  peak: 118082
  pressure: 0
  tilt: 0.014
  hoop_tilt: 0.0276*tilt/0.014
  hoop_drag: 1e8*(hoop_tilt^2 - tilt^2)*(y*displacement.z - z*displacement.y)/(y^2 + z^2 + 1e-12)
body:
  shape:
    use: ventricle
    axis: x
    inner: [0.025, 0.09]
    outer: [0.035, 0.097]
    base: [0.09*5/17, 0.097*5/20]
  spacing: 0.0015
physics:
  - use: fibres
    helix: {endocardium: 60, epicardium: -60, axis: [1, 0, 0], sheet_angle: 90}
  - use: passive-myocardium
    law: {use: holzapfel-ogden, variant: arostica, lambda: 1 MPa}
  - use: active-myocardium
    tension: peak*min(1, t/0.03)^2
  - use: solid
    motion: dynamic
    density: 1000
    damping: 350
    boundaries:
      - {at: epicardium, normal_spring: 1e8, spring: 1e8*tilt^2,
         traction: [0, hoop_drag*z, -hoop_drag*y]}
      - {at: endocardium, pressure: "pressure*min(1, t/0.03)^2"}
      - {at: base, spring: 1e5}
time: {end: 0.08}
output:
  probes: {p0: [0.025, 0.03, 0], p1: [0, 0.03, 0]}
  probe_every: 0.01
expect:
  - {probe: p0.displacement.x, value: -0.03009, relative: 0.05}
  - {probe: p0.displacement.z, value: 0.005356, relative: 0.3}    # the twist, a fifth low
  - {probe: p1.displacement.x, value: -0.02198, relative: 0.06}
