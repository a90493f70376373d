# yaml-language-server: $schema=../../schemas/case.schema.json
# Quick look: body.spacing=2 time.end=8
title: One beat of a left ventricle whose conduction is isotropic
units: {length: mm, time: ms, mass: g}    # stresses are then in MPa
define:
  unit: 12.9    # the cell's unit of time, to which the paper's figures refer
body:
  shape: {use: ventricle, inner: [7, 17], outer: [10, 20], base: 5}
  spacing: 1
physics:
  - use: fibres
    helix: {endocardium: 80, epicardium: -70}
  - use: electrophysiology
    cell: {use: aliev-panfilov, k: 8, a: 0.01, b: 0.15, epsilon0: 0.002, mu1: 0.2, mu2: 0.23}
    d_iso: 0.8 / unit
    stimuli:
      - {where: z > 3.5, start: 0, duration: 0.5 * unit, value: 1}
  - use: active-myocardium
    k_a: 100 Pa
  - use: passive-myocardium
    law:    # the fit to the shear data of Dokos; the default set is softer, and recoils slowly
      {use: holzapfel-ogden, a: 0.496 kPa, b: 7.209, a_f: 15.196 kPa, b_f: 20.417,
       a_s: 3.283 kPa, b_s: 11.176, a_fs: 0.662 kPa, b_fs: 9.466, lambda: 200 kPa}
  - use: solid
    motion: dynamic
    density: 10 g/cm3    # ten times the true one, for longer steps: inertia still plays little part
    viscosity: 10 Pa s
    damping: 0.05    # per ms
    boundaries:
      - {at: base, displacement: [0, 0, 0]}
time: {end: 100 * unit}
output:
  every: 10 * unit
  probes: {apex: [0, 0, -20], inner: [7, 0, 0], outer: [10, 0, 0]}
  probe_every: unit
expect:
  - {result: fields.activation_time.min, min: 0}    # all of it fires
  - {probe: apex.displacement.z, value: 0, absolute: 0.1}    # and is at rest again in the end
