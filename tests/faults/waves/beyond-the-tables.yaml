# Must: be right.
# A shock drives the cell past the 200 mV that its tables cover. TenTusscher2006Epi.cellml,
# integrated by LSODA, gives 560.4 mV at t = 2.
units: {length: mm, time: ms}
body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.25}
physics: [{use: electrophysiology, d_iso: 0, cell: ten-tusscher-2006, stimuli: [{where: x > -1, duration: 2, rate: 400}]}]
time: {end: 2, step: 0.005}
output: {report: false}
expect: [{result: fields.v.max, value: 560.4, relative: 0.01}]
